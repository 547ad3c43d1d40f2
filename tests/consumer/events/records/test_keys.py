import io

import fastavro
import pytest

from slidematch_consumer.errors import SettingsError
from slidematch_consumer.events.model import Reason, RegistryUnavailableError
from slidematch_consumer.pipeline.routing import Router
from slidematch_consumer.settings.commands import RunSettings
from testkit.records import record
from testkit.registry import Registry
from testkit.tables import encode, envelope, with_schema

EDGE = {"u": "a", "v": "b", "weight": 1}


def graphs(router, *records):
    """The records' graphs, which must be the same when they are routed as columns."""
    offsets = list(range(len(records)))
    keys = router.route(records, offsets).keys
    assert router.route_plain(records, offsets).keys == keys
    return keys


def avro(registry, subject, value, **extra):
    types = {int: "long", str: "string"}
    fields = [{"name": name, "type": types[type(each)]} for name, each in value.items()]
    schema, payload = {"type": "record", "name": "Key", "fields": fields, **extra}, io.BytesIO()
    fastavro.schemaless_writer(payload, schema, value)
    return registry.register(subject, schema) + payload.getvalue()


@pytest.mark.parametrize(
    ("form", "key", "graph"),
    [
        ("bytes", (1234).to_bytes(8), (1234).to_bytes(8)),
        ("long", (1234).to_bytes(8), b"1234"),
        ("int", (-7).to_bytes(4, signed=True), b"-7"),
        ("json", b'"Oslo"', b"Oslo"),
        ("json", b"1234", b"1234"),
        ("json", b"Struct{city=Oslo}", b"Oslo"),
        ("json", with_schema({"city": "Oslo"}), b"Oslo"),
        ("json", {"zone": 4, "city": "Oslo"}, b'{"city":"Oslo","zone":"4"}'),
    ],
)
def test_a_key_is_read_as_its_format_says(form, key, graph):
    assert graphs(Router(RunSettings(key_format=form), 3), record(encode(key), EDGE)) == [graph]


@pytest.mark.parametrize(("form", "key"), [("long", b"1234"), ("json", b"Oslo"), ("json", b"[1]")])
def test_a_key_that_does_not_fit_costs_only_its_record(form, key):
    router = Router(RunSettings(key_format=form), 3)
    [(_, rejection)] = router.route([record(key, EDGE)], [0]).refusals
    assert rejection.reason is Reason.NO_GRAPH
    assert router.route_plain([record(key, EDGE)], [0]) is None


def test_a_new_schema_id_does_not_split_a_graph():
    with pytest.raises(SettingsError, match="--schema-registry-url"):
        Router(RunSettings(key_format="registry"), 1)
    with Registry() as registry:
        router = Router(RunSettings(key_format="registry", schema_registry_url=registry.url), 1)
        old, new = (avro(registry, "edges-key", {"city": "Oslo"}, doc=doc) for doc in "ab")
        in_header = record(new[5:], EDGE, headers=[("__key_schema_id", new[:5])])
        assert old != new
        assert graphs(router, record(old, EDGE), record(new, EDGE), in_header) == [b"Oslo"] * 3


def test_a_framed_primary_key_is_known_for_one_and_waits_for_its_schema():
    with Registry(flavour="karapace") as registry:
        router = Router(RunSettings(schema_registry_url=registry.url, input_topic="edges"), 1)
        change = record(avro(registry, "edges-key", {"id": 1}), envelope("c", None, EDGE))
        registry.forbidden = {"edges-key"}
        with pytest.raises(RegistryUnavailableError, match="edges-key"):
            router.route([change], [0])
        registry.forbidden = set()
        routed = router.route([change], [0])
    assert (set(routed.keys), routed.items[-1].id) == ({b"default"}, "1")
