"""A stencil gives the edges that the general reader gives, or declines."""

import json
import math
import random

import pytest

from slidematch import Coded
from slidematch_consumer.events.limits import MAX_EVENTS_PER_RECORD
from slidematch_consumer.events.model import Edge
from slidematch_consumer.events.options import EventOptions
from slidematch_consumer.events.records import tables
from slidematch_consumer.events.records.decoder import RecordDecoder
from testkit.tables import encode, with_schema

MARCH = 1_772_352_000
PLAIN = {"u": "a", "v": 7, "weight": 2.5}
FULL = PLAIN | {"id": "x", "timestamp": MARCH, "graph": "g", "capacity": 2, "op": "add", "n": [1]}
CLOUD = {"specversion": "1.0", "type": "offer.made", "source": "/rides", "id": "e1"}
SAMPLES = [
    (encode(PLAIN), {}),
    (json.dumps(PLAIN | {"note": 'say "hi"'}, indent=1).encode() + b"\n", {}),
    (encode(FULL), {"capacity_field": "capacity"}),
    (encode([PLAIN] * 3), {}),
    (json.dumps([FULL] * 2).encode(), {}),
    (encode({"u": "a", "v": "b", "weight": None}), {"unweighted": True}),
    (encode(with_schema(PLAIN)), {}),
    (encode(CLOUD | {"time": MARCH, "data": PLAIN | {"op": "add"}}), {}),
    (encode({"pair": [1, 2], "w": 1}), {"u_field": "pair.0", "v_field": "pair.1"}),
]
SCRAPS = [
    *(bytes([each]) for each in b'"\\,:{}[] \n\x00\xff019-+.eEa'),
    *(b'""', b"null", b"true", b"1e999", b"-0", b"07", b'"7"', b'\\"', b"\\u0061", b"\\ud800"),
    *(b'"remove"', b',"u":"z"', b"9" * 20, b"0.1234567890123456789", "é".encode(), b"x" * 2000),
]


@pytest.fixture(autouse=True)
def _for_any_batch(monkeypatch):
    monkeypatch.setattr(tables, "LEAST_STENCIL_BYTES", 0)


def decoder_after(sample, unweighted=False, **options):
    decoder = RecordDecoder(EventOptions(**options), unweighted=unweighted, timed=True)
    decoder.decode_batch([sample])
    return decoder


def edges_in(table):
    blank = [None] * len(table.us)
    times = blank if table.timestamps is None else table.timestamps.tolist()
    columns = [
        map(str, table.us),
        map(str, table.vs),
        table.weights.tolist(),
        [None if time is None or math.isnan(time) else time for time in times],
        *(column or blank for column in (table.ids, table.graphs, table.capacities)),
    ]
    return [Edge(*row) for row in zip(*columns, strict=True)]


def read_slowly(decoder, values):
    return [event for value in values for event in decoder.documents.read(json.loads(value))]


def spoilt(value, rng):
    for _ in range(rng.randint(1, 2)):
        at = rng.randrange(max(0, len(value) - 150), len(value) + 1)
        value = value[:at] + rng.choice([b"", *SCRAPS]) + value[at + rng.choice([0, 0, 1, 3]) :]
    return value


@pytest.mark.parametrize(("sample", "options"), SAMPLES)
def test_damaged_records_are_read_right_or_declined(sample, options):
    rng, decoder, by_stencil = random.Random(1), decoder_after(sample, **options), 0
    shape = decoder._shapes.current
    for _ in range(1500):
        values = [sample, spoilt(sample, rng), sample]
        rng.shuffle(values)
        decoder._tables = tables.TableReader()
        if (table := decoder.decode_table(values)) is not None:
            shape.read_columns(values)
            assert edges_in(table) == read_slowly(decoder, values), values
            by_stencil += isinstance(table.us, Coded)
    assert by_stencil >= 10


@pytest.mark.parametrize(
    "values",
    [
        [b'{"u":"a","v":7,"weight":2', b"5}"],
        [b'{"u":"a","v":7,"weight":2}{"u":"a",', b'"v":7,"weight":2}'],
        [b'{"u":"a\\', b'"","v":7,"weight":2}'],
        [b'{"u":"a","v":7,"weight":2,3}'],
        [b""],
    ],
)
def test_no_value_reaches_into_its_neighbour(values):
    sample = encode(PLAIN)
    assert decoder_after(sample).decode_table([sample, *values, sample]) is None


@pytest.mark.parametrize("text", ["[]", "[@", "[@,", "[@,]", "[@]]", "[@@]", "@", "[[@]]", "[,@]"])
def test_a_broken_array_is_declined(text):
    sample, broken = encode([PLAIN]), text.encode().replace(b"@", encode(PLAIN))
    assert decoder_after(sample).decode_table([sample, broken, sample]) is None


def test_an_array_keeps_its_limit():
    sample, edge = encode([PLAIN]), b'{"u":1,"v":2,"weight":3}'
    most, too_many = (b"[%b]" % b",".join([edge] * (MAX_EVENTS_PER_RECORD + n)) for n in (0, 1))
    assert decoder_after(sample).decode_table([most]).counts == [MAX_EVENTS_PER_RECORD]
    assert decoder_after(sample).decode_table([too_many]) is None


def test_of_a_repeated_field_the_last_counts():
    values = [b'{"u":"a","u":"%d","v":"b","weight":1}' % n for n in range(3)]
    assert list(decoder_after(encode(PLAIN)).decode_table(values).us) == ["0", "1", "2"]


def test_many_ids_keep_apart():
    rng = random.Random(2)
    ends = [rng.choice([n, str(n), f"é{n}"]) for n in rng.choices(range(3000), k=20_000)]
    values = [encode(PLAIN | {"u": end}) for end in ends]
    table = decoder_after(values[0]).decode_table(values)
    assert (list(table.us), len(table.us.names)) == (ends, len(set(ends)))


def test_a_stencil_follows_a_producer_that_changes_its_spelling():
    tight, loose = encode(PLAIN), json.dumps(PLAIN).encode()
    decoder = decoder_after(tight)
    assert isinstance(decoder.decode_table([tight] * 2).us, Coded)
    assert isinstance(decoder.decode_table([loose] * 2).us, Coded)
    assert decoder.decode_table([tight, loose]).us == ["a", "a"]
    assert any(isinstance(decoder.decode_table([tight] * 2).us, Coded) for _ in range(20))
