"""The record batches of Parquet and Arrow files, as events."""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import chain
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from slidematch_consumer.events.fields.values import excerpt
from slidematch_consumer.events.files.arrow.clean_columns import read_clean_columns
from slidematch_consumer.events.files.arrow.schemas import Field, fields_of
from slidematch_consumer.events.files.edge_columns import Part
from slidematch_consumer.events.files.model import Batch, FileError, Request
from slidematch_consumer.events.files.table import grid
from slidematch_consumer.events.files.table.change_rows import holds_changes
from slidematch_consumer.events.files.table.matrix_shape import find_matrix
from slidematch_consumer.events.files.table.rows import RowReader
from slidematch_consumer.events.files.table.sample import SAMPLE_ROWS
from slidematch_consumer.events.limits import MAX_ID_LENGTH

BATCH_ROWS = 131_072
# A batch with an odd row is cut up, down to this size, so that few rows go the slow way.
_SMALLEST_BATCH = 128
_LONGEST_DECODED = 4 * MAX_ID_LENGTH

# Gives the batches from the start, with at least the named top-level columns.
OpenBatches = Callable[[list[str]], Iterable[pa.RecordBatch]]


@contextmanager
def worded_failures(kind: str) -> Iterator[None]:
    try:
        yield
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise FileError(f"the {kind} file is damaged or cut short: {excerpt(str(error))}") from None


def read_batches(
    first: pa.RecordBatch | None, open_batches: OpenBatches, request: Request
) -> Iterator[Part]:
    """`first` holds the first rows, with every column."""
    if first is None:
        raise FileError("no rows")
    request.status.unit = "row"
    fields = fields_of(first.schema)
    head = grid.typed_rows(_values([first.slice(0, SAMPLE_ROWS)], fields))
    sample = grid.typed_sample([field.name for field in fields], head)
    if holds_changes(sample) or find_matrix(sample, request) is not None:
        rows = grid.typed_rows(_values(open_batches(first.schema.names), fields))
        yield from grid.read_rows(sample, rows, request)
        return
    reader = RowReader(sample, request)
    used = {role: fields[index] for role, index in reader.columns.items()}
    position = 1
    for batch in open_batches(list({field.column: None for field in used.values()})):
        for start in range(0, len(batch), BATCH_ROWS):
            piece = batch.slice(start, BATCH_ROWS)
            cells = {role: _simplest(field.of(piece)) for role, field in used.items()}
            yield from _read_cells(position, cells, reader)
            position += len(piece)


def _read_cells(first: int, cells: dict[str, pa.Array], reader: RowReader) -> Iterator[Part]:
    size, edges = len(cells["u"]), None
    with suppress(ValueError):
        edges = read_clean_columns(first, cells, reader)
    if edges is not None:
        yield edges
    elif size <= _SMALLEST_BATCH:
        yield _read_rows(first, cells, reader)
    else:
        step = max(_SMALLEST_BATCH, size // 32)
        for at in range(0, size, step):
            some = {role: array.slice(at, step) for role, array in cells.items()}
            yield from _read_cells(first + at, some, reader)


def _read_rows(first: int, cells: dict[str, pa.Array], reader: RowReader) -> Batch:
    columns = (map(grid.plain_value, _to_python(array)) for array in cells.values())
    rows = (dict(zip(cells, row, strict=True)) for row in zip(*columns, strict=True))
    return list(enumerate(map(reader.event, rows), first))


def _values(batches: Iterable[pa.RecordBatch], fields: list[Field]) -> Iterator[tuple[Any, ...]]:
    step = _SMALLEST_BATCH
    pieces = (batch.slice(at, step) for batch in batches for at in range(0, len(batch), step))
    columns = ([_to_python(_simplest(field.of(piece))) for field in fields] for piece in pieces)
    return chain.from_iterable(zip(*each, strict=True) for each in columns)


def _simplest(array: pa.Array) -> pa.Array:
    """The same values, in the one type that is used here for their kind."""
    kind = array.type
    if pa.types.is_dictionary(kind):
        values = _simplest(array.dictionary)
        return values.take(array.indices) if _are_short(values) else array
    if pa.types.is_float32(kind):
        # By way of its digits, as in CSV: widened directly, 0.7 would fall below --threshold 0.7.
        return array.cast(pa.string()).cast(pa.float64())
    if pa.types.is_timestamp(kind):
        # Arrow keeps times in UTC, whatever zone they are shown in.
        return array.cast(pa.timestamp("us"), safe=False)
    if kind in (pa.large_string(), pa.string_view(), pa.string()):
        array = array.cast(pa.string())
        try:
            array.validate(full=True)
        except pa.ArrowInvalid:
            return array.view(pa.binary())  # not UTF-8, which costs only the rows concerned
    return array


def _are_short(values: pa.Array) -> bool:
    """Decoding a dictionary copies each value for every row that has it."""
    if not pa.types.is_string(values.type):
        return bool(pa.types.is_primitive(values.type))
    return bool((pc.max(pc.binary_length(values)).as_py() or 0) <= _LONGEST_DECODED)


def _to_python(array: pa.Array) -> list[Any]:
    if pa.types.is_nested(array.type):
        return [[]] * len(array)  # no part of an edge, and it may be of any size
    try:
        return [*array.to_pylist()]
    except (ValueError, OverflowError):
        if len(array) == 1:
            return [math.inf]  # a date past the year 9999, say: refused in every role
        return [value for at in range(len(array)) for value in _to_python(array.slice(at, 1))]
