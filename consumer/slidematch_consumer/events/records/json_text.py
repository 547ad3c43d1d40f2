"""Parsing JSON within the limits."""

import json

import msgspec
import numpy as np

from slidematch_consumer.events.fields.values import excerpt
from slidematch_consumer.events.limits import (
    MAX_EVENTS_PER_RECORD,
    MAX_ID_LENGTH,
    MAX_NESTING,
    TOO_MANY_EVENTS,
)
from slidematch_consumer.events.model import Reason, UnusableError

_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{},'))
_DEPTH_CHANGE = np.zeros(256, np.int8)
_DEPTH_CHANGE[list(b"[{")] = 1
_DEPTH_CHANGE[list(b"]}")] = -1


def parse_json(data: bytes) -> object:
    """Any JSON text, also with a byte-order mark. Raises `UnusableError`."""
    _check_structure(data)
    try:
        return msgspec.json.decode(data)
    except (ValueError, RecursionError):
        pass
    # The standard parser also takes NaN, 1e999 and broken text inside a string. Those then
    # cost only the edge that they are in, not its whole array.
    encoding = json.detect_encoding(data)
    try:
        text = data.decode(encoding, "surrogateescape")
        if not encoding.startswith("utf-8"):
            _check_structure(text.encode(errors="replace"))
        return _LENIENT.decode(text)
    except json.JSONDecodeError as error:
        problem = f"{error.msg.removesuffix(' at').lower()} at character {error.pos + 1}"
    except UnicodeDecodeError:
        problem = "not text"
    raise UnusableError(Reason.MALFORMED, f"not JSON ({problem}): {excerpt(data)}")


def _check_structure(data: bytes) -> None:
    """Measures nesting and the array's length without building anything from them."""
    if len(data) < MAX_EVENTS_PER_RECORD and data.count(b"[") + data.count(b"{") <= MAX_NESTING:
        return
    unescaped = data.replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = np.frombuffer(unescaped.translate(None, _NOT_STRUCTURE), np.uint8)
    marks = marks[~np.logical_xor.accumulate(marks == ord('"'))]
    # The depth moves by one at a time, so it passes the limit before a byte can overflow.
    depth = _DEPTH_CHANGE[marks].cumsum(dtype=np.int8)
    if depth.max(initial=0) > MAX_NESTING:
        detail = f"JSON nested deeper than the limit of {MAX_NESTING} levels"
        raise UnusableError(Reason.TOO_LARGE, detail)
    is_array = marks[:1].tobytes() == b"["
    if is_array and np.count_nonzero((marks == ord(",")) & (depth == 1)) >= MAX_EVENTS_PER_RECORD:
        raise UnusableError(Reason.TOO_LARGE, TOO_MANY_EVENTS)


def _integer(digits: str) -> int | float:
    return int(digits) if len(digits) <= 2 * MAX_ID_LENGTH else float(digits)


_LENIENT = json.JSONDecoder(parse_int=_integer)
