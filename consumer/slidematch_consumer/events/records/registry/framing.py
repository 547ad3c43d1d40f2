"""The wire format: a magic byte and a schema's id, which together are the frame, then a payload."""

from typing import Any
from uuid import UUID

VALUE_HEADER, KEY_HEADER = "__value_schema_id", "__key_schema_id"

_FRAME_BYTES = {b"\x00": 5, b"\x01": 17}  # a 4-byte id, or a 16-byte GUID

SchemaId = int | str


def is_framed(value: bytes) -> bool:
    return value[:1] in _FRAME_BYTES and len(value) >= _FRAME_BYTES[value[:1]]


def frame_of(value: bytes) -> bytes:
    return value[: _FRAME_BYTES[value[:1]]]


def schema_id_in(frame: bytes) -> SchemaId:
    return str(UUID(bytes=frame[1:])) if frame[0] else int.from_bytes(frame[1:])


def with_frame(record: Any, header: str, payload: bytes) -> bytes:
    """A producer may send the frame in a header of the Kafka record. This puts it back in front."""
    try:
        headers = record.headers()
    except (UnicodeDecodeError, SystemError):  # the name of some header is not UTF-8
        return payload
    frame = dict(headers).get(header) if headers else None
    return frame + payload if isinstance(frame, bytes) and is_framed(frame) else payload
