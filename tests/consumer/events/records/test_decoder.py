import json
import tracemalloc

import pytest

from slidematch_consumer.events.limits import (
    MAX_EVENTS_PER_RECORD,
    MAX_ID_LENGTH,
    MAX_NESTING,
    MAX_RECORD_BYTES,
)
from slidematch_consumer.events.model import Edge, Reason, Rejection, Release, Removal
from slidematch_consumer.events.options import EventOptions
from slidematch_consumer.events.records import decoder as decoder_module
from slidematch_consumer.events.records import shapes
from slidematch_consumer.events.records.decoder import RecordDecoder

PLAIN = {"u": "a", "v": "b", "weight": 2}
EDGE = Edge("a", "b", 2.0)
MARCH = 1_772_352_000  # 2026-03-01T08:00:00Z
DEBEZIUM = {"u_field": "payload.after.driver_id", "v_field": "payload.after.rider_id"}


def encode(value):
    return value if isinstance(value, bytes) else json.dumps(value).encode()


def decode(value, *, unweighted=False, timed=True, **options):
    """What a record gives, which must be the same first, again, and after an ordinary one."""
    decoder = RecordDecoder(EventOptions(**options), unweighted=unweighted, timed=timed)
    first, again, _, later = decoder.decode_batch([encode(v) for v in (value, value, PLAIN, value)])
    assert first == again == later
    return first


def rejection(value, **options):
    [event] = decode(value, **options)
    assert isinstance(event, Rejection)
    return event


@pytest.mark.parametrize(
    "value",
    [
        PLAIN,
        {"source": "a", "target": "b", "score": 2},
        {"SRC": "a", "Dst": "b", "Weight": "2.0"},
        {"from": "a", "to": "b", "weight": " 2e0 ", "source": "mobile-app"},
        {"sourceId": "a", "target_id": "b", "w": 2, "_id": "mongo"},
        PLAIN | {"source": "app", "target": {"os": "ios"}, "score": 9, "U": "other"},
        PLAIN | {"op": "ADD", "id": None, "timestamp": "", "extra": [[{"deep": float("nan")}]]},
        PLAIN | {'quoted"name': 1},
        b"\xef\xbb\xbf" + encode(PLAIN),
        json.dumps(PLAIN).encode("utf-16"),
        b'{"u": "a", "v": "b", "weight": 2, "note": "caf\xe9"}',
    ],
)
def test_ordinary_spellings_give_the_same_edge(value):
    assert decode(value) == EDGE


def test_ids_are_text():
    value = {"u": 7, "v": "007", "weight": 1, "id": 0, "graph": 3.0}
    assert decode(value) == Edge("7", "007", 1.0, None, "0", "3")
    assert decode(PLAIN | {"u": 10**30}).u == str(10**30)


@pytest.mark.parametrize(
    ("timestamp", "options", "seconds"),
    [
        ("2026-03-01T08:00:00Z", {}, MARCH),
        ("2026-03-01T09:00:00.250+01:00", {}, MARCH + 0.25),
        ("2026-03-01 08:00", {}, MARCH),
        ("2026/3/1 8:00:00 UTC", {}, MARCH),
        ("2026-03-01", {}, MARCH - 8 * 3600),
        (MARCH, {}, MARCH),
        (str(MARCH * 1000), {}, MARCH),
        (MARCH * 10**6, {}, MARCH),
        (MARCH * 10**9, {}, MARCH),
        (-3_063_744_000, {}, -3_063_744_000),
        (1500, {"timestamp_unit": "ms"}, 1.5),
        ("01/03/2026 08:00", {"timestamp_format": "%d/%m/%Y %H:%M"}, MARCH),
        (2026030108, {"timestamp_format": "%Y%m%d%H"}, MARCH),
    ],
)
def test_timestamps(timestamp, options, seconds):
    assert decode(PLAIN | {"Time": timestamp}, **options).timestamp == seconds


def test_a_count_window_reads_no_timestamp_and_unweighted_no_weight():
    assert decode(PLAIN | {"timestamp": "soon", "ts": 1, "TS": 2}, timed=False) == EDGE
    for value in ({"u": "a", "v": "b"}, PLAIN | {"weight": "heavy"}):
        assert decode(value, unweighted=True) == Edge("a", "b", 1.0)


@pytest.mark.parametrize(
    ("value", "reason", "words"),
    [
        (b"", Reason.MALFORMED, "not JSON"),
        (b'{"u": "a", "v"', Reason.MALFORMED, "character 15"),
        (encode(PLAIN) * 2, Reason.MALFORMED, "extra data"),
        (b'"a,b,2"', Reason.MALFORMED, "expected an object"),
        (
            {"driver": "a", "rider": "b", "weight": 2},
            Reason.MISSING_FIELD,
            "'rider', 'weight'; name it with --u-field",
        ),
        (
            {"u": "a", "v": "b", "cost": 2},
            Reason.MISSING_FIELD,
            "--weight-field, or use --unweighted",
        ),
        (PLAIN | {"v": ""}, Reason.MISSING_FIELD, "v is empty"),
        (PLAIN | {"weight": None}, Reason.MISSING_FIELD, "weight is empty"),
        (PLAIN | {"u": True}, Reason.INVALID_FIELD, "u is true"),
        (PLAIN | {"u": 1.5}, Reason.INVALID_FIELD, "--u-field"),
        (PLAIN | {"id": "\ud800"}, Reason.INVALID_FIELD, "UTF-8"),
        (b'{"u": "caf\xe9", "v": "b", "weight": 2}', Reason.INVALID_FIELD, "UTF-8"),
        (PLAIN | {"weight": True}, Reason.INVALID_FIELD, "not a number"),
        (PLAIN | {"weight": "1_000"}, Reason.INVALID_FIELD, "not a number"),
        (PLAIN | {"weight": "NaN"}, Reason.INVALID_FIELD, "finite"),
        (PLAIN | {"weight": float("inf")}, Reason.INVALID_FIELD, "finite"),
        (PLAIN | {"weight": -1e301}, Reason.INVALID_FIELD, "limit"),
        (b'{"u": 1, "v": 2, "weight": ' + b"9" * 5000 + b"}", Reason.INVALID_FIELD, "finite"),
        (PLAIN | {"TIMESTAMP": "01/02/2026"}, Reason.INVALID_FIELD, "--timestamp-format"),
        (PLAIN | {"timestamp": 1e25}, Reason.INVALID_FIELD, "--timestamp-unit"),
        (PLAIN | {"Op": "delete"}, Reason.INVALID_FIELD, "--op-field"),
        (PLAIN | {"ts": 1, "time": 2}, Reason.INVALID_FIELD, "--timestamp-field"),
        ({"src": 1, "dst": 2, "from": 3, "to": 4, "weight": 1}, Reason.INVALID_FIELD, "--u-field"),
        ({"op": "remove"}, Reason.MISSING_FIELD, "no u"),
        ({"op": "remove", "v": 7, "source": "app"}, Reason.INVALID_FIELD, "--u-field"),
    ],
    ids=lambda value: str(value)[:40],
)
def test_a_rejection_names_the_cause_and_the_setting(value, reason, words):
    refused = rejection(value)
    assert refused.reason is reason
    assert words in refused.detail


def test_a_rejection_quotes_only_a_short_escaped_excerpt():
    noise = "\x1b[2J\n\u202e\ud800" * 1000
    for value in (PLAIN | {"weight": noise}, {f"{n}{noise}": 1 for n in range(99)}, b"\x1b" * 9999):
        detail = rejection(value).detail
        assert detail.isprintable()
        assert len(detail) < 1000


def test_an_array_keeps_its_good_events_and_numbers_the_bad():
    value = [PLAIN, PLAIN | {"weight": float("nan")}, {"op": "remove", "u": "a"}, 5, PLAIN]
    first, nan, removal, stray, last = decode(value)
    assert (first, removal, last) == (EDGE, Removal("a"), EDGE)
    assert nan.detail.startswith("item 2 of 5: weight")
    assert stray.detail.startswith("item 4 of 5: expected an object")
    assert decode([PLAIN]) == [EDGE]
    assert decode([]) == []


def test_records_that_are_json_only_when_joined_stay_broken():
    decoder = RecordDecoder(EventOptions(), unweighted=False, timed=False)
    values = [encode(PLAIN), encode(PLAIN) + b',{"u": "a"', b'"v": "b", "weight": 2}']
    assert [type(item) for item in decoder.decode_batch(values)] == [Edge, list, list]


def test_removals():
    assert decode(PLAIN | {"OP": "Remove", "graph": "g"}) == [Removal("a", "b", "g")]
    assert decode({"op": "remove", "target": 7, "timestamp": "x"}) == [Removal(None, "7")]
    assert decode(PLAIN | {"op": "c"}, op_field="") == EDGE
    assert decode(PLAIN | {"op": "c", "action": "remove"}, op_field="action") == [Removal("a", "b")]


def test_a_removal_goes_by_id_only_when_it_names_no_end():
    assert decode({"op": "remove", "edge_id": 7, "u": None}) == [Removal(id="7")]
    assert decode({"op": "remove", "id": 7, "u": "a"}) == [Removal("a")]
    assert decode({"op": "remove", "id": [], "v": "b"}) == [Removal(None, "b")]


def test_releases():
    assert decode({"op": "Release", "u": "a", "v": 2, "SEQ": "3"}) == [Release("a", "2", seq=3)]
    assert decode({"op": "release", "v": "b", "graph": "g"}) == [Release(None, "b", "g")]
    nested = {"op": "release", "trip": {"car": 1, "seq": 4}}
    assert decode(nested, u_field="trip.car", v_field="trip.rider") == [Release("1", seq=4)]
    assert rejection({"op": "release", "id": 1}).reason is Reason.MISSING_FIELD
    for seq in (0, 1.5, True, "first", 2**63):
        assert rejection({"op": "release", "u": "a", "seq": seq}).detail.startswith("seq is")
    assert decode(PLAIN | {"Seq": "ACGT", "SEQ": 0}) == EDGE


@pytest.mark.parametrize("op", ["remove", "release"])
def test_a_removal_or_release_keeps_a_usable_time_in_a_duration_window(op):
    value = {"op": op, "u": "a", "ts": MARCH * 1000}
    assert decode(value)[0].timestamp == MARCH
    assert decode(value, timed=False)[0].timestamp is None
    assert decode(value | {"ts": "soon"})[0].timestamp is None


def test_a_capacity_is_read_only_from_the_field_named():
    for given, read in [(3, 3), (0, 0), ("2", 2), (2.0, 2), (None, None), (10**30, 10**9)]:
        assert decode(PLAIN | {"seats": given}, capacity_field="seats").capacity == read
    assert decode(PLAIN, capacity_field="seats") == EDGE
    assert decode(PLAIN | {"capacity": "full"}) == EDGE
    for bad in (-1, 1.5, True, "many"):
        refused = rejection(PLAIN | {"seats": bad}, capacity_field="seats")
        assert "not a whole number from 0" in refused.detail


def test_usual_names_count_in_every_object_around_the_ends():
    row = {"driver_id": 1, "rider_id": 2}
    value = {"time": MARCH, "payload": {"weight": 3, "after": row}}
    assert decode(value, **DEBEZIUM) == Edge("1", "2", 3.0, MARCH)
    for removal in (
        {"op": "remove", "payload": {"op": "c", "after": row}},
        {"payload": {"op": "remove", "after": row}},
        {"op": "u", "payload": {"after": row | {"op": "remove"}}},
    ):
        assert decode(removal, **DEBEZIUM)[-1] == Removal("1", "2")


def test_paths_take_array_positions_and_names_with_dots():
    value = {"pair": ["a", "b"], "bid.eur": 2, "zone": {"id": 5}}
    options = {"weight_field": "bid.eur", "graph_field": "zone.id"}
    edge = decode(value, u_field="pair.0", v_field="pair.1", **options)
    assert edge == Edge("a", "b", 2.0, graph="5")


def nested(levels):
    return b'{"u": "a", "v": "b", "weight": 2, "x": %s}' % (
        b"[" * (levels - 1) + b"]" * (levels - 1)
    )


def test_each_limit_is_reached_but_not_passed():
    def padded(size):
        return encode(PLAIN).ljust(size)

    def array(length):
        return b"[%s]" % b",".join([b'{"u":1,"v":2,"weight":3}'] * length)

    def long_id(length):
        return encode(PLAIN | {"u": "é" * length})

    decoder = RecordDecoder(EventOptions(), unweighted=False, timed=False)
    for make, limit in [
        (long_id, MAX_ID_LENGTH),
        (nested, MAX_NESTING),
        (padded, MAX_RECORD_BYTES),
        (array, MAX_EVENTS_PER_RECORD),
    ]:
        within, [beyond] = decoder.decode_batch([make(limit), make(limit + 1)])
        assert isinstance(within if isinstance(within, Edge) else within[-1], Edge)
        assert beyond.reason is Reason.TOO_LARGE
        assert f"{limit:,}" in beyond.detail or str(limit) in beyond.detail


def test_brackets_inside_strings_are_not_nesting():
    assert decode(PLAIN | {"note": '\\"[{' * 200, "x": [[1]]}) == EDGE


@pytest.mark.parametrize(
    "value", [b"[" * 2_000_000, b"[" + b"{}," * 700_000 + b"{}]"], ids=["deep", "long"]
)
def test_a_record_past_a_limit_is_refused_without_being_built(value):
    tracemalloc.start()
    refused = rejection(value)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert refused.reason is Reason.TOO_LARGE
    assert peak < 12 * len(value)


def test_only_odd_records_leave_the_fast_path(monkeypatch):
    slow = []
    parse = decoder_module.parse_json
    monkeypatch.setattr(
        decoder_module, "parse_json", lambda value: slow.append(value) or parse(value)
    )
    edge = {"Source": 1, "Target": "b", "score": 2}
    kinds = [edge, edge | {"ts": MARCH}, edge | {"id": 4, "note": "x"}, [edge, edge]]
    values = [encode(kind) for kind in kinds] * 50
    values.insert(100, b"broken")
    RecordDecoder(EventOptions(), unweighted=False, timed=True).decode_batch(values)
    assert slow == [*values[:3], b"broken"]


def test_ever_changing_names_compile_few_shapes(monkeypatch):
    compiled = []
    init = shapes.Shape.__init__
    monkeypatch.setattr(
        shapes.Shape, "__init__", lambda *args, **kw: compiled.append(1) or init(*args, **kw)
    )
    values = [encode(PLAIN | {f"tag{n}": n}) for n in range(1000)]
    decoder = RecordDecoder(EventOptions(), unweighted=False, timed=True)
    assert decoder.decode_batch(values) == [EDGE] * 1000
    assert 0 < len(compiled) < 50
