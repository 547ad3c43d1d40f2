"""Schemas as registries serve them. Payloads are spelt out in each format's own encoding."""

import struct
import uuid

import pytest
from confluent_kafka.schema_registry import SchemaRegistryClient, header_schema_id_serializer
from confluent_kafka.schema_registry.avro import AvroSerializer
from confluent_kafka.serialization import MessageField, SerializationContext

from slidematch_consumer.events.model import Edge, RegistryUnavailableError, RowRemoval
from slidematch_consumer.pipeline.routing import Router
from slidematch_consumer.settings.commands import RunSettings
from testkit.records import record

PEOPLE = 'syntax = "proto3"; package rides; message Person { int64 id = 1; }'
OFFERS = """
syntax = "proto3";
package rides;
import "../people.proto";
import "google/protobuf/timestamp.proto";
import "google/type/decimal.proto";
import "confluent/meta.proto";
// import "long/gone.proto";
message Unused {}
message Outer {
  map<string, int32> counts = 1;
  message Offer {
    Person driver = 1;
    optional string rider = 2 [(confluent.field_meta) = { doc: "who" }];
    google.type.Decimal score = 3;
    map<string, string> tags = 4;
    google.protobuf.Timestamp valid_until = 5;
  }
}
"""


def part(number, data):
    return bytes([number << 3 | 2, len(data)]) + data


def avro_long(number):
    number, data = number << 1, b""
    while number > 127:
        number, data = number >> 7, data + bytes([number & 127 | 128])
    return data + bytes([number])


def avro_record(name="Offer", **types):
    fields = [{"name": field, "type": kind} for field, kind in types.items()]
    return {"type": "record", "name": name, "fields": fields}


def route(registry, *values, headers=None, **settings):
    router = Router(RunSettings(schema_registry_url=registry.url, **settings), 1)
    routed = router.route([record(b"g", v, headers=headers) for v in values], [0] * len(values))
    return routed.items + [rejection.detail for _, rejection in routed.refusals]


@pytest.mark.slow
def test_protobuf_is_read_from_its_text_and_references(registry):
    registry.register("people/v1", PEOPLE, "PROTOBUF")
    frame = registry.register("edges", OFFERS, "PROTOBUF", a=("../people.proto", "people/v1"))
    frame += b"\x04\x02\x00"  # the first message written inside the second
    year_35000 = b"\x08" + b"\x80" * 5 + b"\x20"
    payload = part(1, b"\x08\x07") + part(2, b"ida") + part(3, part(1, b"2.5"))
    payload += part(4, part(1, b"k") + part(2, b"v")) + part(5, year_35000)
    names = {"u_field": "driver.id", "v_field": "rider"}
    assert route(registry, frame + payload, **names) == [Edge("7", "ida", 2.5)]
    header = [("__value_schema_id", frame)]
    assert route(registry, payload, headers=header, **names) == [Edge("7", "ida", 2.5)]
    [refused] = route(
        registry, frame + payload, window="1h", timestamp_field="valid_until", **names
    )
    assert "an out-of-range timestamp" in refused


@pytest.mark.slow
@pytest.mark.parametrize(
    ("schema", "kind", "cause"),
    [
        ('syntax = "proto3"; import "gone.proto"; message A {}', "PROTOBUF", "gone.proto"),
        ("message {", "PROTOBUF", "Expected message name"),
        (avro_record(u="Nowhere"), "AVRO", "Nowhere"),
        ("{", "AVRO", "cannot be loaded"),
        ("<xsd/>", "XML", "not Avro"),
    ],
)
def test_a_schema_that_cannot_be_loaded_holds_its_records_until_it_is_skipped(
    registry, schema, kind, cause
):
    value = registry.register("edges", schema, kind) + b"\0"
    with pytest.raises(RegistryUnavailableError, match=f"schema 1 .*{cause}.*--skip-schemas"):
        route(registry, value)
    assert route(registry, value, skip_schemas="7, 1") == ["schema 1 is in --skip-schemas"]


def test_avro_is_read_whatever_its_defaults_and_unused_fields_hold(registry):
    name = uuid.UUID(int=42)
    schema = avro_record(
        u={"type": "fixed", "name": "Id", "size": 16, "logicalType": "uuid"},
        v={"type": "string", "logicalType": "uuid"},
        weight="double",
        valid_until={"type": "long", "logicalType": "timestamp-millis"},
    )
    schema["fields"][2]["default"] = "heavy"
    value = registry.register("edges", schema) + name.bytes + b"\x02b" + struct.pack("<d", 2.5)
    value += avro_long(2**63 - 1)
    assert route(registry, value) == [Edge(str(name), "b", 2.5)]
    [refused] = route(registry, value, window="1h", timestamp_field="valid_until")
    assert "an out-of-range timestamp" in refused


def test_debezium_in_avro_with_a_shared_row_type_and_a_variable_scale(registry):
    decimal = avro_record("VariableScaleDecimal", scale="int", value="bytes")
    row = avro_record("Value", id="int", u="int", v="int", score=decimal) | {"namespace": "db"}
    registry.register("row", row)
    schema = avro_record(
        "db.Envelope", before=["null", "Value"], after=["null", "db.Value"], op="string"
    )
    frame = registry.register("edges", schema, a=("db.Value", "row"))
    offer = b"\x02" + b"\x12\x02\x04" + b"\x04\x04\x04\xd2"
    _, edge, removal = route(registry, frame + b"\0" + offer + b"\x02c", frame + offer + b"\0\x02d")
    assert (edge, removal) == (Edge("1", "2", 12.34, None, "9"), RowRemoval(id="9"))


@pytest.mark.parametrize("registry", ["confluent"], indirect=True)
def test_confluents_serializer_may_put_the_schemas_guid_in_a_header(registry):
    schema = '{"type": "map", "values": "int"}'
    serialize = AvroSerializer(
        SchemaRegistryClient({"url": registry.url}),
        schema,
        conf={"schema.id.serializer": header_schema_id_serializer},
    )
    context = SerializationContext("edges", MessageField.VALUE, [])
    value = serialize({"u": 1, "v": 2, "weight": 3}, context)
    assert route(registry, value, headers=context.headers) == [Edge("1", "2", 3.0)]
