"""Envelopes are known by their shape, and the fast path reads them as the general reader does."""

import copy
import json
import random
from base64 import b64encode

import pytest

from slidematch_consumer.events.model import Clear, Edge, Reason, RowRemoval
from slidematch_consumer.events.options import EventOptions
from slidematch_consumer.events.records import decoder as decoder_module
from slidematch_consumer.events.records.decoder import RecordDecoder
from testkit.tables import Offers, encode, envelope, with_schema

PLAIN = {"u": "a", "v": "b", "weight": 2}
EDGE = Edge("a", "b", 2.0)
MARCH = 1_772_352_000
ROW = {"id": 9, "driver_id": 1, "rider_id": 2, "score": 3.5, "city": "Oslo"}
COLUMNS = {"u_field": "driver_id", "v_field": "rider_id"}
CLOUD = {"specversion": "1.0", "type": "offer.made", "source": "/rides", "id": "e1"}


def new_decoder(unweighted=False, **options):
    return RecordDecoder(EventOptions(**options), unweighted=unweighted, timed=True)


def decode(value, **options):
    """What a record gives, which must be the same when its shape has been learnt."""
    first, again = new_decoder(**options).decode_batch([encode(value)] * 2)
    assert first == again
    return first


def with_decimal(payload, *path, scale=2):
    value = with_schema(payload)
    schema = value["schema"]
    for name in path:
        [schema] = [field for field in schema["fields"] if field["field"] == name]
    schema |= {"type": "bytes", "name": "org.apache.kafka.connect.data.Decimal"}
    schema["parameters"] = {"scale": str(scale)}
    return value


@pytest.mark.parametrize(
    "value",
    [with_schema(PLAIN), with_schema(json.dumps(PLAIN)), {"payload": PLAIN, "schema": None}],
)
@pytest.mark.parametrize("options", [{}, {"u_field": "payload.u", "v_field": "payload.v"}])
def test_connects_envelope_needs_no_flag(value, options):
    assert decode(value, **options) == EDGE


@pytest.mark.parametrize(
    "data",
    [
        {"data": PLAIN},
        {"data": {"source": "a", "target": "b", "score": 2}},
        {"data": json.dumps(PLAIN)},
        {"data": with_schema(PLAIN)},
        {"data_base64": b64encode(encode(PLAIN)).decode()},
    ],
)
def test_a_cloud_event_lends_its_id_and_time_but_not_its_source(data):
    assert decode(CLOUD | {"time": "2026-03-01T08:00:00Z"} | data) == Edge("a", "b", 2, MARCH, "e1")


def test_a_cloud_events_own_fields_never_stand_in_for_what_is_missing():
    [no_u] = decode(CLOUD | {"data": {"target": "b", "weight": 1}})
    [no_id] = decode(CLOUD | {"data": {"op": "remove"}})
    assert no_u.reason is no_id.reason is Reason.MISSING_FIELD


def test_an_envelope_may_hold_an_array():
    good, bad = decode(with_schema([PLAIN, {"u": 1}]))
    assert good == EDGE
    assert bad.detail.startswith("item 2 of 2")


def test_a_bare_name_is_the_contents_unless_the_ends_are_spelt_from_outside():
    value = CLOUD | {"data": PLAIN | {"id": "mine"}}
    assert decode(value, id_field="id").id == "mine"
    assert decode(value, id_field="id", u_field="data.u", v_field="data.v").id == "e1"


@pytest.mark.parametrize("prefix", ["", "after.", "payload.after."])
@pytest.mark.parametrize(
    "value",
    [
        envelope("c", None, ROW),
        with_schema(envelope("r", None, ROW | {"payload": "x", "after": 1})),
        CLOUD | {"iodebeziumop": "c", "data": with_schema({"before": None, "after": ROW})},
        ROW | {"__deleted": "false", "__op": "c"},
        with_schema(ROW | {"__deleted": False}),
    ],
)
def test_a_rows_columns_are_found_with_or_without_the_way_to_them(prefix, value):
    removal, edge = decode(value, u_field=f"{prefix}driver_id", v_field=f"{prefix}rider_id")
    assert removal == RowRemoval(id="9", tentative=True, replaced=True)
    assert edge == Edge("1", "2", 3.5, None, "9")


@pytest.mark.parametrize("path", ["ts_ms", "source.ts_ms", "payload.source.ts_ms"])
@pytest.mark.parametrize("wrap", [dict, with_schema])
def test_a_path_may_lead_into_debeziums_envelope(path, wrap):
    _, edge = decode(wrap(envelope("c", None, ROW, lsn=1000)), timestamp_field=path, **COLUMNS)
    assert edge.timestamp == MARCH


@pytest.mark.parametrize(
    "value", [envelope("d", ROW, None), ROW | {"__deleted": "true"}, ROW | {"__op": "d"}]
)
def test_a_delete_withdraws_its_row(value):
    assert decode(value, **COLUMNS) == [RowRemoval(id="9")]


def test_debeziums_envelope_may_lie_wherever_the_path_says():
    value = {"message": envelope("d", ROW, None)}
    paths = {"u_field": "message.after.driver_id", "v_field": "message.after.rider_id"}
    assert decode(value, **paths) == [RowRemoval(id="9")]


def test_a_truncate_clears_and_a_message_is_nothing():
    assert decode(envelope("t", None, None)) == [Clear()]
    assert decode({"op": "m", "source": {}, "message": {"prefix": "x"}}) == []


def test_records_that_only_resemble_an_envelope_are_flat():
    assert decode(PLAIN | {"schema": {}, "payload": {"u": "x"}, "data": {"u": "x"}}) == EDGE
    assert decode(PLAIN | {"op": "c", "before": 1, "after": None}, op_field="") == EDGE


@pytest.mark.parametrize(
    ("text", "weight"), [("BNI=", 12.34), ("+y4=", -12.34), ("1234", -26588.24)]
)
def test_a_decimal_is_read_with_the_scale_in_its_schema_or_beside_it(text, weight):
    assert decode(with_decimal(PLAIN | {"weight": text}, "weight")).weight == weight
    change = with_decimal(envelope("c", None, ROW | {"score": text}), "after", "score")
    assert decode(change, **COLUMNS)[1].weight == weight
    assert decode(PLAIN | {"weight": {"scale": 2, "value": text}}).weight == weight


def test_a_decimal_id_keeps_every_digit():
    text = b64encode((10**20 + 1).to_bytes(9)).decode()
    assert decode(with_decimal(PLAIN | {"u": text}, "u", scale=0)).u == str(10**20 + 1)
    assert decode(PLAIN | {"u": {"scale": 0, "value": text}}).u == str(10**20 + 1)


def test_a_decimal_without_its_scale_names_the_connectors_setting():
    _, refused = decode(envelope("c", None, ROW | {"score": "BNI="}), **COLUMNS)
    assert "decimal.handling.mode" in refused.detail


NO_ID = {name: value for name, value in ROW.items() if name != "id"}
SAMPLES = [
    (with_schema(PLAIN), {}),
    (with_decimal(PLAIN | {"weight": "BNI="}, "weight"), {}),
    (CLOUD | {"time": MARCH, "data": PLAIN | {"op": "add", "tags": [1]}}, {}),
    ({"a": {"n": 1}, "b": {"n": 2}, "w": 1, "id": None}, {"u_field": "a.n", "v_field": "b.n"}),
    ({"pair": [1, 2], "seats": 1}, {"u_field": "pair.0", "v_field": "pair.1", "unweighted": True}),
    ([{"x": PLAIN}], {"u_field": "x.u", "v_field": "x.v"}),
    (PLAIN | {"op": "c", "before": None, "after": None}, {"op_field": ""}),
    (envelope("u", ROW, ROW), COLUMNS),
    (envelope("u", NO_ID, NO_ID), COLUMNS | {"graph_field": "city"}),
    (envelope("u", ROW, ROW), COLUMNS | {"graph_field": "city", "timestamp_field": "ts_ms"}),
    (with_decimal(envelope("c", None, ROW | {"score": "BNI="}), "after", "score"), COLUMNS),
    (CLOUD | {"iodebeziumop": "c", "data": {"before": None, "after": ROW}}, COLUMNS),
    (ROW | {"__deleted": "false", "__op": "u"}, COLUMNS | {"graph_field": "city"}),
    (NO_ID | {"__deleted": "false"}, COLUMNS),
]
ODD = [None, 0, "0", "", 7, "7", 2.5, True, "true", *"crudt", "remove", {}, [], [[1]], "BNI="]
ODD += [ROW, NO_ID, dict.fromkeys(ROW, 0), dict.fromkeys(ROW) | {"id": 9}, ROW | {"city": "Lima"}]


def spoilt(value, rng):
    value = copy.deepcopy(value)
    for _ in range(rng.randint(1, 3)):
        node = value
        while node:
            step = rng.choice(list(node) if isinstance(node, dict) else range(len(node)))
            if step in ("source", "schema") and rng.random() < 0.7:
                step = rng.choice([name for name in ("op", "payload", step) if name in node])
            if not isinstance(node[step], dict | list) or rng.random() < 0.3:
                node[step] = copy.deepcopy(rng.choice(ODD))
                break
            node = node[step]
    return value


@pytest.mark.parametrize(("sample", "options"), SAMPLES)
def test_a_learnt_layout_changes_no_event(sample, options):
    rng, learnt = random.Random(3), new_decoder(**options)
    learnt.decode_batch([encode(sample)])
    shape = learnt._shapes.current
    assert shape is not None
    values = [sample, *(spoilt(sample, rng) for _ in range(300))]
    if isinstance(sample, dict) and "source" in sample and "op" in sample:
        rows = [None, *ODD[-5:]]
        values += [envelope(op, old, new) for op in "crud" for old in rows for new in rows]
    for value in values:
        learnt._shapes.current = shape
        [item] = learnt.decode_batch([encode(value)])
        events = learnt.documents.read(json.loads(encode(value)))
        assert (item if isinstance(item, list) else [item]) == events, value


def test_a_tables_changes_stay_on_the_fast_path(monkeypatch):
    slow, parse = [], decoder_module.parse_json
    monkeypatch.setattr(decoder_module, "parse_json", lambda v: slow.append(v) or parse(v))
    steps = Offers(whole_rows=False).random_changes(random.Random(1), 100)
    sample = envelope("u", ROW, ROW)
    values = [encode(with_schema(v, sample)) for step in steps for _, v in step if v]
    new_decoder(**COLUMNS).decode_batch(values)
    assert slow == values[:1]


def test_enveloped_edges_also_come_as_columns():
    values = [
        encode(with_decimal(PLAIN | {"weight": w, "id": 5}, "weight")) for w in ("BNI=", "ZA==")
    ]
    decoder = new_decoder()
    decoder.decode_batch(values)
    table = decoder.decode_table(values)
    assert (table.us, table.weights.tolist(), table.ids) == (["a", "a"], [12.34, 1], ["5", "5"])
