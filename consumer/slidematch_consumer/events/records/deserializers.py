"""confluent-kafka's deserializers, set up to give plain objects with no generated classes.

Each format's packages are optional, and are imported when its first schema turns up. No
serialization context is passed, so a record is read with its writer's schema and no rules run.
"""

import base64
import io
import json
from collections.abc import Callable
from datetime import UTC
from decimal import Decimal
from functools import lru_cache
from typing import Any

from slidematch_consumer.events.limits import MAX_RECURSIVE_AVRO_BYTES
from slidematch_consumer.events.model import Reason, UnusableError
from slidematch_consumer.events.records.json_text import parse_json

Deserializer = Callable[[bytes], object]


def deserializer_for(kind: str, fetched: Any) -> Deserializer:
    """For a `registry.FetchedSchema`. Raises `ImportError` if the format's extra is missing."""
    return {"AVRO": _avro, "JSON": _json, "PROTOBUF": _protobuf}[kind](fetched)


def _avro(fetched: Any) -> Deserializer:
    from confluent_kafka.schema_registry.avro import AvroDeserializer

    deserializer: Deserializer = AvroDeserializer(fetched)
    schemas = [fetched.schema, *(version.schema for version in fetched.versions.values())]
    if not any(_is_recursive(json.loads(schema.schema_str)) for schema in schemas):
        return deserializer

    # fastavro recurses in C with no limit, and a level takes as little as one byte.
    def deserialize_short(value: bytes) -> object:
        if len(value) > MAX_RECURSIVE_AVRO_BYTES:
            limit = f"the limit of {MAX_RECURSIVE_AVRO_BYTES:,} bytes"
            raise UnusableError(Reason.TOO_LARGE, f"longer than {limit} for a recursive schema")
        return deserializer(value)

    return deserialize_short


def _is_recursive(node: object, enclosing: frozenset[str] = frozenset()) -> bool:
    """Whether an Avro record holds its own type."""
    if isinstance(node, list):
        return any(_is_recursive(each, enclosing) for each in node)
    if isinstance(node, dict):
        if "fields" in node:
            enclosing |= {node["name"].rpartition(".")[2]}
        parts = [node.get(part) for part in ("type", "fields", "items", "values")]
        return _is_recursive(parts, enclosing)
    return isinstance(node, str) and node.rpartition(".")[2] in enclosing


def _json(fetched: Any) -> Deserializer:
    from confluent_kafka.schema_registry.json_schema import JSONDeserializer

    # Validation is the producer's job. Here it would follow any URL that a schema refers to.
    # The default subject strategy would ask the registry about the topic.
    conf = {"validate": False, "subject.name.strategy": lambda *_: None}
    deserializer: Deserializer = JSONDeserializer(
        None, schema_registry_client=fetched, conf=conf, json_decode=parse_json
    )
    return deserializer


def _protobuf(fetched: Any) -> Deserializer:
    from confluent_kafka.schema_registry.common.serde import SchemaId
    from confluent_kafka.schema_registry.protobuf import ProtobufDeserializer
    from google.protobuf.message_factory import GetMessageClass

    @lru_cache(maxsize=64)
    def for_message(indexes: tuple[int, ...]) -> Any:
        pool, file = _descriptors(fetched)
        names, siblings = [file.package], file.message_type
        for index in indexes:
            if not 0 <= index < len(siblings):
                raise ValueError(f"it has no message number {index}")
            names.append(siblings[index].name)
            siblings = siblings[index].nested_type
        descriptor = pool.FindMessageTypeByName(".".join(filter(None, names)))
        return ProtobufDeserializer(GetMessageClass(descriptor), {"use.deprecated.format": False})

    def deserialize(value: bytes) -> object:
        schema_id = SchemaId("PROTOBUF")
        schema_id.from_bytes(io.BytesIO(value))
        message = for_message(tuple(schema_id.message_indexes or ()))(value)
        plain = _plain_message(message)
        # Protobuf has no top-level array: a message of one repeated field stands for it.
        if isinstance(plain, dict) and len(message.DESCRIPTOR.fields) == len(plain) == 1:
            (only,) = plain.values()
            return only if isinstance(only, list) else plain
        return plain

    return deserialize


def _descriptors(fetched: Any) -> tuple[Any, Any]:
    """A pool of the schema and all that it imports, and the schema's own file."""
    from google.protobuf import descriptor_pb2, descriptor_pool

    pool = descriptor_pool.DescriptorPool()
    added: set[str] = set()

    def add(name: str, schema: Any) -> Any:
        if schema is None:  # a built-in import, which confluent-kafka has loaded
            serialized = descriptor_pool.Default().FindFileByName(name).serialized_pb
        else:
            serialized = base64.b64decode(schema.schema_str)
        file = descriptor_pb2.FileDescriptorProto.FromString(serialized)
        file.name = name
        added.add(name)
        references = {
            reference.name: fetched.versions.get((reference.subject, reference.version))
            for reference in (schema and schema.references) or ()
        }
        for dependency in file.dependency:
            if dependency not in added:
                version = references.get(dependency)
                add(dependency, version and version.schema)
        pool.Add(file)
        return file

    return pool, add("default", fetched.schema)


def _plain_message(message: Any) -> object:
    """Unlike Protobuf's JSON mapping, this keeps a number's default of 0: vertex 0 is a vertex."""
    descriptor = message.DESCRIPTOR
    if descriptor.full_name == "google.protobuf.Timestamp":
        return message.ToDatetime(tzinfo=UTC)
    if descriptor.full_name == "confluent.type.Decimal":
        return Decimal(int.from_bytes(message.value, signed=True)).scaleb(-message.scale)
    if descriptor.file.name == "google/protobuf/wrappers.proto":
        return message.value
    return {
        field.name: _plain_field(field, getattr(message, field.name))
        for field in descriptor.fields
        if not field.has_presence or message.HasField(field.name)
    }


def _plain_field(field: Any, value: Any) -> object:
    if field.message_type is None:
        if field.enum_type is not None and isinstance(value, int):
            return _enum_name(field.enum_type, value)
        return value if isinstance(value, str | bytes | int | float) else list(value)
    if field.message_type.GetOptions().map_entry:
        entry = field.message_type.fields_by_name["value"]
        return {str(key): _plain_field(entry, value[key]) for key in value}
    if hasattr(value, "DESCRIPTOR"):
        return _plain_message(value)
    return [_plain_message(item) for item in value]


def _enum_name(enum: Any, number: int) -> object:
    """By Protobuf's style guide, `OP_REMOVE` means remove and `OP_UNSPECIFIED` nothing."""
    if number not in enum.values_by_number:
        return number
    name = enum.values_by_number[number].name
    return None if name.endswith("UNSPECIFIED") else name.removeprefix("OP_")
