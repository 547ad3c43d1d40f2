"""Callers' values in, plain checked values out. Nothing here changes a matcher.

A wrong type raises TypeError and an unusable value ValueError. A column is tried at C speed
first, and otherwise goes value by value, so `add` and `extend` accept and refuse the same things.
"""

import math
import struct
import warnings
from collections.abc import Callable, Collection, Mapping, Sequence, Set
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any, TypeVar

import numpy as np

from slidematch.coded import Coded
from slidematch.edges import Floats, Integers, packed
from slidematch.errors import InputWarning
from slidematch.kernels.ingest import are_within, to_microseconds
from slidematch.limits import MAX_SECONDS, MAX_WEIGHT, MAX_WINDOW
from slidematch.results import EdgeId, Vertex
from slidematch.settings import MICROSECOND

Column = Collection[Any]
Checked = TypeVar("Checked")

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_INTEGER, _FLOAT = np.dtype(np.int64), np.dtype(np.float64)
_NAME_TYPES = {str, int}
_ID_TYPES = {str, int, type(None)}
_NUMBER_TYPES = {float, int}
# Up to here a float holds every whole number.
_EXACT = 2**53

NO_CAPACITY = -1


def check_vertex(value: object, what: str = "a vertex") -> Vertex:
    if isinstance(value, str):
        return value
    if isinstance(value, (int, np.integer)) and not isinstance(value, bool):
        return int(value)
    if isinstance(value, (float, np.floating)) and value.is_integer():
        if abs(float(value)) < _whole_limit(type(value)):
            return int(value)
        raise ValueError(
            f"{what} is the float {value!r}, which is too large to tell neighbouring whole "
            "numbers apart: keep such ids as integers or text"
        )
    raise TypeError(f"{what} must be a str or a whole number, not {value!r:.60}")


def check_side(side: object, bipartite: bool) -> str:
    """The id space that `side` names. A general graph has only "u"."""
    if bipartite and side not in ("u", "v"):
        raise ValueError(f"in a bipartite graph, side must be 'u' or 'v', not {side!r}")
    return "v" if bipartite and side == "v" else "u"


def check_id(value: object) -> EdgeId | None:
    return None if value is None else check_vertex(value, "an edge id")


def check_weight(value: Any) -> float:
    if not hasattr(value, "__float__") or isinstance(value, (str, bytes, complex)):
        raise TypeError(f"a weight must be a number, not {value!r:.60}")
    try:
        weight = float(value)
    except OverflowError:
        weight = math.inf
    if abs(weight) <= MAX_WEIGHT:
        if abs(weight) >= _EXACT and isinstance(value, (int, np.integer)) and int(value) != weight:
            warnings.warn(
                "whole-number weights past 2**53 were rounded to floats, so those that differ "
                "slightly count as equal: subtract what they share, or scale them down",
                InputWarning,
                stacklevel=2,
            )
        return weight
    raise ValueError(f"a weight must be finite and within ±{MAX_WEIGHT:g}, not {value!r:.60}")


def check_capacity(value: Any) -> int:
    """`NO_CAPACITY` for None. No vertex has more than `MAX_WINDOW` edges, so more is no more."""
    if value is None:
        return NO_CAPACITY
    if not isinstance(value, (int, float, np.integer, np.floating)) or isinstance(value, bool):
        raise TypeError(f"a capacity must be a whole number, not {value!r:.60}")
    if not (0 <= value < math.inf and value == int(value)):
        raise ValueError(f"a capacity must be a whole number from 0, not {value!r:.60}")
    return min(int(value), MAX_WINDOW)


def check_timestamp(value: object) -> int:
    """Microseconds since 1970. A datetime with no zone is in UTC, wherever the code runs."""
    if type(value) is float and -MAX_SECONDS <= value <= MAX_SECONDS:
        return round(value * 1e6)
    if isinstance(value, (float, int, np.floating, np.integer)) and not isinstance(value, bool):
        if -MAX_SECONDS <= value <= MAX_SECONDS:
            return round(float(value) * 1e6)
    elif isinstance(value, datetime):
        if value == value:  # pandas' NaT is a datetime that differs from itself.
            aware = value if value.utcoffset() is not None else value.replace(tzinfo=UTC)
            return (aware - _EPOCH) // MICROSECOND
    elif isinstance(value, np.datetime64):
        if _datetimes_fit(value):
            return int(value.astype("datetime64[us]").astype(np.int64))
    elif value is None:
        raise ValueError("a duration window needs a timestamp with every edge")
    else:
        raise TypeError(f"a timestamp must be epoch seconds or a datetime, not {value!r:.60}")
    raise ValueError(
        f"a timestamp must be within {MAX_SECONDS:g} seconds of 1970, not {value!r:.60}"
    )


def check_column(name: str, values: Column | None, length: int | None = None) -> Any:
    """A list, a tuple, a coded column or a one-dimensional array, as long as the batch."""
    column: Any = values
    is_ready = isinstance(column, (list, tuple, Coded))
    if not is_ready and (type(column) is not np.ndarray or column.ndim != 1):
        if isinstance(column, (str, bytes, Set, Mapping)) or not hasattr(column, "__len__"):
            raise TypeError(f"{name} must be a sequence or an array, not {type(column).__name__}")
        if isinstance(column, np.ma.MaskedArray):
            column = column.tolist()  # What is masked becomes None, not the value under the mask.
        elif not hasattr(column, "__array__"):
            column = list(column)
        elif (column := np.asarray(column)).ndim != 1:
            raise ValueError(f"{name} must have one dimension, not {column.ndim}")
    if length is not None and len(column) != length:
        raise ValueError(f"{name} has {len(column)} items where us has {length}")
    return column


def check_vertices(name: str, column: Any) -> Sequence[Vertex] | Integers:
    if isinstance(column, Coded):
        return _check_coded(name, column)
    if isinstance(column, np.ndarray):
        if column.dtype.kind in "iu" and np.can_cast(column.dtype, np.int64):
            integers: Integers = _for_kernels(column, _INTEGER)
            return integers
        if column.dtype.kind == "f":
            limit = _whole_limit(column.dtype.type)
            if np.abs(column).max() < limit and (column == np.floor(column)).all():
                return column.astype(np.int64)
            return check_each(name, check_vertex, column)
        column = _items(column)
    try:
        "".join(column)  # The quickest test that all are text.
    except TypeError:
        if not _NAME_TYPES.issuperset(map(type, column)):
            return check_each(name, check_vertex, column)
    return column  # type: ignore[no-any-return]


def check_ids(column: Any) -> list[EdgeId | None]:
    items = _items(column)
    return items if _ID_TYPES.issuperset(map(type, items)) else check_each("ids", check_id, column)


def check_weights(column: Any) -> Floats:
    weights = _as_floats(column)
    if weights is not None:
        were_floats = isinstance(column, np.ndarray) and column.dtype.kind == "f"
        if are_within(weights, MAX_WEIGHT if were_floats else _EXACT - 1.0):
            return weights
    return np.array(check_each("weights", check_weight, column))


def check_capacities(column: Any) -> Integers:
    items = _items(column)
    if _ID_TYPES.issuperset(map(type, items)):
        # There are few distinct capacities, so each is checked once.
        with suppress(TypeError, ValueError):
            checked = {value: check_capacity(value) for value in set(items)}
            return np.fromiter(map(checked.__getitem__, items), np.int64, len(items))
    return np.array(check_each("capacities", check_capacity, items), np.int64)


def check_timestamps(column: Any) -> Integers:
    """A new array of microseconds."""
    if isinstance(column, np.ndarray) and column.dtype.kind == "M":
        if _datetimes_fit(column):
            return column.astype("datetime64[us]").astype(np.int64)
    else:
        seconds = _as_floats(column) if _are_plain_numbers(column) else None
        times = np.empty(len(column), _INTEGER)
        if seconds is not None and to_microseconds(seconds, float(MAX_SECONDS), times):
            return times
    return np.array(check_each("timestamps", check_timestamp, column), np.int64)


def check_each(name: str, check: Callable[[Any], Checked], column: Any) -> list[Checked]:
    """Apply `check` to every value; its error gains the value's position."""
    checked: list[Checked] = []
    try:
        for value in column:
            checked.append(check(value))
    except (TypeError, ValueError) as error:
        kind = TypeError if isinstance(error, TypeError) else ValueError
        raise kind(f"{name}[{len(checked)}]: {error}") from None
    return checked


def _check_coded(name: str, column: Coded) -> Sequence[Vertex]:
    """The same column with only the ids in use. A fault is looked for again, row by row."""
    with suppress(TypeError, ValueError):
        compact = column.compacted()
        return Coded(check_vertices(name, compact.names), compact.codes)
    return check_each(name, check_vertex, column)


def _whole_limit(kind: Any) -> int:
    """Below this, a float of the kind cannot be a rounded whole number."""
    return int(2 ** (np.finfo(kind).nmant + 1)) if issubclass(kind, np.floating) else _EXACT


def _for_kernels(array: Any, dtype: np.dtype[Any]) -> Any:
    """Contiguous, aligned and writable: numba would compile again for any other layout."""
    return array if array.dtype is dtype and array.flags.carray else np.array(array, dtype)


def _items(column: Any) -> list[Any]:
    # `tolist` would turn times into integers.
    plain = isinstance(column, np.ndarray) and column.dtype.kind not in "mM"
    return column.tolist() if plain else list(column)


def _are_plain_numbers(column: Any) -> bool:
    if isinstance(column, np.ndarray):
        return column.dtype.kind in "iuf"
    return _NUMBER_TYPES.issuperset(map(type, column))


def _as_floats(column: Any) -> Floats | None:
    if isinstance(column, np.ndarray):
        return _for_kernels(column, _FLOAT) if column.dtype.kind in "iufb" else None
    try:
        return packed(column, "d")
    except (struct.error, OverflowError):
        return None


def _datetimes_fit(times: Any) -> bool:
    # NaT becomes the lowest integer, so it fails too.
    seconds = times.astype("datetime64[s]").astype(np.int64)
    return bool(seconds.min() >= -MAX_SECONDS and seconds.max() <= MAX_SECONDS)
