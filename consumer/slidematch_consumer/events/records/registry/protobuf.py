"""Protobuf payloads as plain objects."""

from collections.abc import Callable, Iterator
from datetime import UTC
from typing import Any

from google.protobuf.descriptor_pool import DescriptorPool
from google.protobuf.message_factory import GetMessageClass

from slidematch_consumer.events.fields.decimals import scaled
from slidematch_consumer.events.fields.values import OutOfRange
from slidematch_consumer.events.records.registry.client import RegistryClient, Schema
from slidematch_consumer.events.records.registry.proto_files import compile_schema

_MAX_INDEXES = 64


def protobuf_deserializer(schema: Schema, client: RegistryClient) -> Callable[[bytes], object]:
    pool: Any = DescriptorPool()
    files = compile_schema(schema, client)
    for file in files:
        pool.Add(file)
    classes = {
        indexes: GetMessageClass(pool.FindMessageTypeByName(name))
        for indexes, name in _messages(files[-1].message_type, (), files[-1].package)
    }

    def deserialize(payload: bytes) -> object:
        indexes, start = _read_indexes(payload)
        if indexes not in classes:
            raise ValueError(f"it has no message number {'.'.join(map(str, indexes))}")
        message = classes[indexes].FromString(payload[start:])
        plain = _plain_message(message)
        # Protobuf has no top-level array: a message of one repeated field stands for it.
        if isinstance(plain, dict) and len(message.DESCRIPTOR.fields) == len(plain) == 1:
            (only,) = plain.values()
            return only if isinstance(only, list) else plain
        return plain

    return deserialize


def _messages(
    siblings: Any, indexes: tuple[int, ...], scope: str
) -> Iterator[tuple[tuple[int, ...], str]]:
    """Each message's position and full name. A map's entry is not in the text, so has no place."""
    written = (message for message in siblings if not message.options.map_entry)
    for index, message in enumerate(written):
        name = f"{scope}.{message.name}".lstrip(".")
        yield (*indexes, index), name
        yield from _messages(message.nested_type, (*indexes, index), name)


def _read_indexes(payload: bytes) -> tuple[tuple[int, ...], int]:
    """The position of the payload's message in its file, and where the message starts."""
    count, at = _read_zigzag(payload, 0)
    if not 0 <= count <= _MAX_INDEXES:
        raise ValueError("it does not start with the position of a message")
    indexes = []
    for _ in range(count):
        index, at = _read_zigzag(payload, at)
        indexes.append(index)
    return tuple(indexes) or (0,), at


def _read_zigzag(data: bytes, start: int) -> tuple[int, int]:
    number = 0
    for place, byte in enumerate(data[start : start + 5]):
        number |= (byte & 0x7F) << (7 * place)
        if byte < 0x80:
            return (number >> 1) ^ -(number & 1), start + place + 1
    raise ValueError("it is cut short")


def _plain_message(message: Any) -> object:
    """Unlike Protobuf's JSON mapping, this keeps a number's default of 0: vertex 0 is a vertex."""
    descriptor = message.DESCRIPTOR
    if descriptor.full_name == "google.protobuf.Timestamp":
        try:
            return message.ToDatetime(tzinfo=UTC)
        except (OverflowError, ValueError):
            return OutOfRange("timestamp")
    if descriptor.full_name == "confluent.type.Decimal":
        number = scaled(message.value or b"\0", message.scale)
        return OutOfRange("decimal") if number is None else number
    if descriptor.full_name == "google.type.Decimal":
        return message.value or "0"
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
