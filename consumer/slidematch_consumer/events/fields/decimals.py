"""Kafka Connect's decimals: a whole number as big-endian bytes, and a count of decimal places."""

from base64 import b64decode
from decimal import Decimal

_MAX_BYTES = 512
_MAX_SCALE = 1000


def unscaled_bytes(value: object) -> bytes | None:
    """Bytes as they are, or from the base64 that JSON holds them in."""
    if isinstance(value, str):
        try:
            value = b64decode(value, validate=True)
        except ValueError:
            return None
    return value if isinstance(value, bytes) and 0 < len(value) <= _MAX_BYTES else None


def scaled(value: object, scale: object) -> Decimal | None:
    """The decimal, or `None` if these are not its parts."""
    data = unscaled_bytes(value)
    if data is None or type(scale) is not int or abs(scale) > _MAX_SCALE:
        return None
    return Decimal(f"{int.from_bytes(data, signed=True)}e{-scale}")


def variable_scale(value: object) -> Decimal | None:
    """Debezium's `{"scale", "value"}`, which it sends for a column with no fixed scale."""
    if isinstance(value, dict) and value.keys() == {"scale", "value"}:
        return scaled(value["value"], value["scale"])
    return None
