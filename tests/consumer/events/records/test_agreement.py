"""The fast decoder, the general reader, the pydantic models and the library agree."""

import json
import random
from datetime import timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from jsonschema import Draft202012Validator
from pydantic import ValidationError

from slidematch import MAX_WEIGHT, Matcher
from slidematch_consumer.events.fields.builder import EventBuilder
from slidematch_consumer.events.fields.objects import ObjectReader
from slidematch_consumer.events.limits import MAX_ID_LENGTH, MAX_TIMESTAMP, MIN_TIMESTAMP
from slidematch_consumer.events.model import Edge, Rejection, Release, Removal
from slidematch_consumer.events.options import EventOptions
from slidematch_consumer.events.records.decoder import RecordDecoder
from slidematch_consumer.events.records.json_text import parse_json
from slidematch_consumer.events.schema import RECORD, EdgeEvent, ReleaseEvent

seeded = settings(max_examples=400, derandomize=True, deadline=None, database=None)
FULL = {"u": "a", "v": 7, "weight": 2.5, "timestamp": 1.7e9, "id": "x", "graph": "g", "op": "add"}
AWKWARD = [
    *(None, True, [], {}, [[1]], 0, -0.0, 7.0, 2**53 + 1, 2.0**53, 2**63, -(2**63) - 1, 2**64 + 1),
    *(10**400, 10**MAX_ID_LENGTH, MAX_WEIGHT, MAX_WEIGHT * 1.0001, -MAX_WEIGHT, 5e-324),
    *(float("nan"), float("inf"), MIN_TIMESTAMP, MIN_TIMESTAMP - 1, MAX_TIMESTAMP, 1e11, 1e20),
    *("", " ", "7", " 1.5 ", "1e400", "nan", "0x10", "1_0", "１", "\ud800", "\0", "null", "1\x1f"),
    *("add", "Add", "add\n", "remove", "REMOVE", "remove\n", "c", "é" * MAX_ID_LENGTH),
    *("x" * (MAX_ID_LENGTH + 1), "2026-03-01T08:00:00.123456789Z", "0001-01-01T00:00:00+01:00"),
]
values = st.one_of(st.sampled_from(AWKWARD), st.integers(), st.floats(), st.text(max_size=4))
# A good event with a few fields spoilt or left out: most are near the line between good and bad.
events = st.builds(
    lambda changes, absent: {k: v for k, v in (FULL | changes).items() if k not in absent},
    st.dictionaries(st.sampled_from([*FULL, "extra"]), values, max_size=2),
    st.sets(st.sampled_from(list(FULL)), max_size=3),
)
SCHEMA = Draft202012Validator(RECORD.json_schema())


def new_decoder(unweighted=False, timed=True, **options):
    return RecordDecoder(EventOptions(**options), unweighted=unweighted, timed=timed)


def flatten(items):
    return [event for item in items for event in (item if isinstance(item, list) else [item])]


def by_the_model(item):
    try:
        model = RECORD.validate_python(item)
    except ValidationError:
        return None
    if isinstance(model, EdgeEvent):
        return Edge(model.u, model.v, model.weight, model.timestamp, model.id, model.graph)
    if isinstance(model, ReleaseEvent):
        return Release(model.u, model.v, model.graph, model.seq, model.timestamp)
    return Removal(model.u, model.v, model.graph, model.id, model.timestamp)


general = ObjectReader(EventBuilder(EventOptions(), unweighted=False, timed=True))
warmed = new_decoder()
warmed.decode_batch([json.dumps(FULL | {"extra": 1}).encode()])


def check_against_the_model(item):
    expected = by_the_model(item)
    alone, in_array = json.dumps(item).encode(), json.dumps([item]).encode()
    found = [general.read(parse_json(alone)), *flatten(warmed.decode_batch([alone, in_array]))]
    assert [None if isinstance(e, Rejection) else e for e in found] == [expected] * 3, item
    if expected is not None:
        SCHEMA.validate(item)
    if isinstance(expected, Edge):
        matcher = Matcher(window=timedelta(days=1), algorithm="full")
        edge, when = expected, expected.timestamp or 0.0
        matcher.extend([edge.u], [edge.v], [edge.weight], ids=[edge.id], timestamps=[when])
        assert matcher.edges_seen == 1


@pytest.mark.slow
@seeded
@given(events)
def test_the_decoder_and_the_model_accept_and_reject_the_same_events(item):
    check_against_the_model(item)


@pytest.mark.parametrize(
    "event",
    [FULL, FULL | {"op": "remove"}, {"op": "remove", "id": 1}, {"op": "release", "u": 1, "seq": 2}],
)
def test_they_agree_on_every_awkward_value_in_every_field(event):
    for field in event:
        for value in AWKWARD:
            check_against_the_model(event | {field: value})


@pytest.mark.slow
def test_a_records_events_never_depend_on_the_records_before_it():
    rng = random.Random(1)
    names = [
        "u",
        "U",
        "v",
        "source",
        "Target",
        "from",
        "to",
        "weight",
        "Score",
        "w",
        "ts",
        "time",
        "Timestamp",
        "id",
        "ID",
        "op",
        "OP",
        "graph",
        "x",
    ]
    bases = [("u", "v", "weight"), ("source", "Target", "Score"), ("from", "to", "w")]
    choices = [*range(9), 2.5, "3", "add", "remove", None]
    for options in ({}, {"timed": False}, {"unweighted": True}, {"u_field": "x", "id_field": "ts"}):
        for _ in range(15):
            base, others = rng.choice(bases), rng.sample(names, 4)
            chances = dict.fromkeys(others, 0.5) | dict.fromkeys(base, 0.95)
            items = [
                {name: rng.choice(choices) for name in chances if rng.random() < chances[name]}
                for _ in range(20)
            ]
            records = [json.dumps(item).encode() for item in items]
            alone = [new_decoder(**options).decode_batch([record])[0] for record in records]
            assert new_decoder(**options).decode_batch(records) == alone, items


def test_damaged_records_never_raise():
    rng = random.Random(2)
    seeds = [json.dumps(FULL).encode(), json.dumps([FULL, {"op": "remove", "u": [1]}]).encode()]
    pieces = [
        b'"',
        b"\\",
        b"\\ud800",
        b"[" * 70,
        b"{",
        b"}",
        b",",
        b"\0",
        b"\xff\xfe",
        b"e999",
        b"-",
    ]
    records = []
    for _ in range(5000):
        record = bytearray(rng.choice(seeds))
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(record) + 1)
            record[at : at + rng.randrange(3)] = rng.choice([*pieces, rng.randbytes(1), b""])
        records.append(bytes(record))
    items = new_decoder().decode_batch(records)
    assert len(items) == len(records)
    kinds = {type(event) for event in flatten(items)}
    assert kinds >= {Edge, Rejection}
    assert all(e.detail.isprintable() for e in flatten(items) if isinstance(e, Rejection))
