"""Arrow columns in which every row is an ordinary edge, checked without a loop over the rows."""

from collections.abc import Mapping
from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from slidematch_consumer.events.fields.builder import operation
from slidematch_consumer.events.fields.values import to_capacity, to_id
from slidematch_consumer.events.files.arrow.arrays import ArrowIds, each_once, text_bytes, to_numpy
from slidematch_consumer.events.files.edge_columns import EdgeColumns
from slidematch_consumer.events.files.table.clean_lines import checked_timestamps, checked_weights
from slidematch_consumer.events.files.table.grid import plain_value
from slidematch_consumer.events.files.table.rows import RowReader
from slidematch_consumer.events.limits import MAX_ID_LENGTH

_LARGEST_EXACT_FLOAT = 2**53


def read_clean_columns(first: int, cells: Mapping[str, pa.Array], rows: RowReader) -> EdgeColumns:
    """From columns by role. Raises `ValueError` unless `rows` would find only edges in them."""
    try:
        return _read(first, cells, rows)
    except (pa.ArrowNotImplementedError, pa.ArrowTypeError, OverflowError) as error:
        raise ValueError("a column of an unusual type") from error


def _read(first: int, cells: Mapping[str, pa.Array], rows: RowReader) -> EdgeColumns:
    us, vs, size = _ids(cells["u"]), _ids(cells["v"]), len(cells["u"])
    if us.null_count or vs.null_count:
        raise ValueError("empty ends")
    if us.type != vs.type:
        us, vs = us.cast(pa.string()), vs.cast(pa.string())
    ops = cells["op"].unique().to_pylist() if "op" in cells else []
    if any(operation(op) != "add" for op in ops):
        raise ValueError("removals")
    graphs, capacities = cells.get("graph"), cells.get("capacity")
    return EdgeColumns(
        np.arange(first, first + size),
        ArrowIds(us),
        ArrowIds(vs),
        checked_weights(_numbers(cells["weight"])) if "weight" in cells else np.ones(size),
        to_numpy(pc.equal(us, vs), np.uint8).view(np.bool_),
        _timestamps(cells["timestamp"], rows) if "timestamp" in cells else None,
        ArrowIds(_ids(cells["id"])) if "id" in cells else None,
        None if graphs is None else each_once(lambda c: to_id(plain_value(c), "graph"), graphs),
        None
        if capacities is None
        else each_once(lambda c: to_capacity(plain_value(c)), capacities),
    )


def _ids(array: pa.Array) -> pa.Array:
    if pa.types.is_floating(array.type):
        if not np.abs(to_numpy(array, np.float64)).max() < _LARGEST_EXACT_FLOAT:
            raise ValueError("ids that are not exact")
        return array.cast(pa.int64())  # refuses a fraction
    if pa.types.is_integer(array.type) or array.null_count == len(array):
        return array
    if not pa.types.is_string(array.type):
        raise ValueError("ids of an unusual type")
    lengths = np.diff(text_bytes(array)[0])
    if lengths.max() > MAX_ID_LENGTH or np.count_nonzero(lengths) < len(array) - array.null_count:
        raise ValueError("long or empty ids")
    return array


def _numbers(array: pa.Array) -> NDArray[np.float64]:
    if pa.types.is_decimal(array.type):
        array = array.cast(pa.string())  # which, unlike a direct cast, gives the nearest float
    elif not (pa.types.is_integer(array.type) or pa.types.is_floating(array.type)):
        raise ValueError("not numbers")
    return to_numpy(array, np.float64)


def _timestamps(array: pa.Array, rows: RowReader) -> NDArray[np.float64]:
    reader = rows.builder.timestamps
    if reader.format is None:
        with suppress(ValueError):
            return _times_of_one_unit(array, rows)
    return checked_timestamps(each_once(lambda cell: reader.read(plain_value(cell)), array))


def _times_of_one_unit(array: pa.Array, rows: RowReader) -> NDArray[np.float64]:
    """Finds the unit that gives the earliest and the latest time as they are read one by one."""
    numbers: NDArray[np.float64]
    if pa.types.is_timestamp(array.type):
        numbers = to_numpy(array.cast(pa.int64()), np.float64)
        if np.abs(numbers).max() >= _LARGEST_EXACT_FLOAT:
            raise ValueError("times that a float would round")
        return numbers / 1e6
    numbers = to_numpy(array, np.float64) if pa.types.is_string(array.type) else _numbers(array)
    extremes = [float(numbers.min()), float(numbers.max())]
    seconds = list(map(rows.builder.timestamps.read, extremes))
    for per_second in (1.0, 1e3, 1e6, 1e9):
        if [number / per_second for number in extremes] == seconds:
            return numbers / per_second
    raise ValueError("times in several units")
