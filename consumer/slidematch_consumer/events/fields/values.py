"""The rules for ids and weights, whatever format they arrive in."""

import math
import reprlib
from collections.abc import Iterable
from decimal import Decimal
from itertools import islice
from uuid import UUID

from slidematch.limits import MAX_WEIGHT, MAX_WINDOW
from slidematch_consumer.events.fields.decimals import unscaled_bytes, variable_scale
from slidematch_consumer.events.limits import MAX_ID_LENGTH
from slidematch_consumer.events.model import Reason, UnusableError

_EXCERPT_LENGTH = 60
_NAMES_LISTED = 12
_LARGEST_EXACT_FLOAT = 2**53


class OutOfRange:
    """Stands for a value that its type cannot hold, which matters only if the field is used."""

    def __init__(self, kind: str) -> None:
        self._kind = kind

    def __str__(self) -> str:
        return f"an out-of-range {self._kind}"


def excerpt(value: object) -> str:
    """The start of a user's value, quoted and escaped so that it is safe in a log or a header."""
    if isinstance(value, str | bytes):
        start = value[:_EXCERPT_LENGTH]
        while len(quoted := repr(start)) > _EXCERPT_LENGTH + len("b''"):  # escapes take room
            start = start[: len(start) * 3 // 4]
        return quoted.removeprefix("b") + "..." * (len(start) < len(value))
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    if isinstance(value, dict | list):
        return "an object" if isinstance(value, dict) else "an array"
    return str(value) if isinstance(value, OutOfRange) else reprlib.repr(value)


def listing(names: Iterable[object]) -> str:
    """The first few field or column names, for a message."""
    shown = [excerpt(name) for name in islice(names, _NAMES_LISTED + 1)]
    if len(shown) > _NAMES_LISTED:
        shown[-1] = "..."
    return ", ".join(shown) or "none"


def invalid(role: str, value: object, complaint: str) -> UnusableError:
    return UnusableError(Reason.INVALID_FIELD, f"{role} is {excerpt(value)}, {complaint}")


def to_id(value: object, role: str) -> str | None:
    """An id as text, or `None` for a null or empty one. `7`, `7.0` and `"7"` are the same."""
    if isinstance(value, str):
        text = value
    elif value is None:
        return None
    elif type(value) is int or isinstance(value, UUID):
        text = str(value)
    elif isinstance(value, float) and is_whole(value):
        text = str(int(value))
    elif (whole := _whole_decimal(value)) is not None:
        text = str(whole)
    else:
        advice = f"not text or a whole number; --{role}-field names another field"
        raise invalid(role, value, advice)
    if len(text) > MAX_ID_LENGTH:
        detail = f"{role} is {excerpt(text)}, longer than the limit of {MAX_ID_LENGTH} characters"
        raise UnusableError(Reason.TOO_LARGE, detail)
    if not text.isascii():
        try:
            text.encode()
        except UnicodeEncodeError:
            raise invalid(
                role, text, "which is not valid UTF-8 (for a file, see --encoding)"
            ) from None
    return text or None


def _whole_decimal(value: object) -> int | None:
    number = value if isinstance(value, Decimal) else variable_scale(value)
    if number is None or not number.is_finite() or number.adjusted() > MAX_ID_LENGTH:
        return None
    return int(number) if number == number.to_integral_value() else None


def to_number(value: object) -> float | None:
    """A number, also one sent as text; `None` for anything else."""
    if isinstance(value, str):
        if "_" in value or not value.isascii():  # `float` alone would take these
            return None
    elif isinstance(value, dict):
        return to_number(variable_scale(value))
    elif isinstance(value, bool) or not isinstance(value, int | float | Decimal):
        return None
    try:
        return float(value)
    except ValueError:
        return None
    except OverflowError:
        return math.inf


def to_weight(value: object) -> float:
    weight = to_number(value)
    if weight is None:
        advice = "--weight-field names another field, and --unweighted ignores weights"
        if unscaled_bytes(value):
            advice = (
                "if it is a decimal from Kafka Connect, its scale is not in the record, so set "
                f"the connector's decimal.handling.mode to string or double; otherwise {advice}"
            )
        raise invalid("weight", value, f"not a number; {advice}")
    if not math.isfinite(weight):
        raise invalid("weight", value, "not a finite number")
    if abs(weight) > MAX_WEIGHT:
        raise invalid("weight", value, f"beyond the limit of {MAX_WEIGHT:g} either side of zero")
    return weight


def to_capacity(value: object) -> int | None:
    """No window holds more than `MAX_WINDOW` edges, so a greater capacity means the same."""
    capacity = _to_whole(value, "capacity", 0)
    return None if capacity is None else min(capacity, MAX_WINDOW)


def to_seq(value: object) -> int | None:
    seq = _to_whole(value, "seq", 1)
    if seq is not None and seq >= _LARGEST_EXACT_FLOAT:
        raise invalid("seq", value, "larger than any pair's seq")
    return seq


def _to_whole(value: object, role: str, lowest: int) -> int | None:
    if value is None or value == "":
        return None
    number = to_number(value)
    if number is None or not number.is_integer() or number < lowest:
        raise invalid(role, value, f"not a whole number from {lowest}")
    return int(number)


def is_whole(number: float) -> bool:
    return number.is_integer() and abs(number) < _LARGEST_EXACT_FLOAT
