"""Tables whose cells come apart and typed: sheets, JSON rows, and the attributes of edges."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from itertools import chain, islice
from typing import Any

from slidematch_consumer.events.fields.values import is_whole
from slidematch_consumer.events.files.model import Batch, FileError, Request
from slidematch_consumer.events.files.table.cells import Row
from slidematch_consumer.events.files.table.change_rows import holds_changes, read_changes
from slidematch_consumer.events.files.table.first_row import with_first_row_settled
from slidematch_consumer.events.files.table.matrix import ScoreMatrix
from slidematch_consumer.events.files.table.matrix_shape import find_matrix
from slidematch_consumer.events.files.table.rows import RowReader
from slidematch_consumer.events.files.table.sample import SAMPLE_ROWS, Sample
from slidematch_consumer.events.files.table.sniffing import sniff_rows
from slidematch_consumer.events.model import Rejection

_BATCH_ROWS = 20_000
_LONGEST_SAMPLED_CELL = 2_000


def read_records(
    header: list[str], values: Iterable[Sequence[object]], request: Request, unit: str = "row"
) -> Iterator[Batch]:
    """A table whose format names the columns."""
    head, rows = _peek(typed_rows(values))
    return read_rows(typed_sample(header, head, unit), rows, request)


def read_unnamed(
    values: Iterable[Sequence[object] | Rejection], request: Request
) -> Iterator[Batch]:
    """A table that may have titles and a header among its rows."""
    head, rows = _peek(typed_rows(values))
    sample = sniff_rows(map(_as_text, head), request.options)
    return read_rows(sample, rows, request)


def typed_rows(values: Iterable[Sequence[object] | Rejection], first: int = 1) -> Iterator[Row]:
    for position, row in enumerate(values, first):
        cells = row if isinstance(row, Rejection) else list(map(plain_value, row))
        # Only a cell that stands alone in its row can be a comment.
        alone = isinstance(cells, list) and cells[:1] and cells[1:].count("") == len(cells) - 1
        yield Row(position, position, str(cells[0]) if alone else "", cells)  # type: ignore[index]


def typed_sample(header: list[str], head: Iterable[Row], unit: str = "row") -> Sample:
    rows = {row.line: row.cells for row in map(_as_text, head) if isinstance(row.cells, list)}
    if not rows:
        raise FileError("no rows")
    return Sample("", header, 0, rows, unit)


def plain_value(value: Any) -> Any:
    """A cell as `EventBuilder` takes it. Like a null, NaN is an empty cell."""
    if type(value) is str or type(value) is int:
        return value
    if value is None or (isinstance(value, float) and value != value):
        return ""
    if isinstance(value, bytes):
        return value.decode(errors="surrogateescape")
    if isinstance(value, Decimal) and value.is_finite() and value == value.to_integral_value():
        return int(value)
    return value.isoformat() if isinstance(value, date) else value


def _peek(rows: Iterator[Row]) -> tuple[list[Row], Iterator[Row]]:
    """The first rows that are not blank, and all the rows again."""
    seen, head = [], []
    for row in rows:
        seen.append(row)
        if isinstance(row.cells, list) and row.cells.count("") < len(row.cells):
            head.append(row)
        if len(head) == SAMPLE_ROWS:
            break
    return head, chain(seen, rows)


def _as_text(row: Row) -> Row:
    if isinstance(row.cells, Rejection):
        return row
    texts = (f"{c:.0f}" if isinstance(c, float) and is_whole(c) else str(c) for c in row.cells)
    return row._replace(cells=[text[:_LONGEST_SAMPLED_CELL] for text in texts])


def read_rows(sample: Sample, rows: Iterator[Row], request: Request) -> Iterator[Batch]:
    """As changes, as a matrix or as edges, whichever the sample shows them to be."""
    request.status.unit = sample.unit
    if holds_changes(sample):
        yield from read_changes(rows, sample, request)
        return
    if sample.unit == "row" and (shape := find_matrix(sample, request)) is not None:
        yield from ScoreMatrix(sample, shape, request).read(rows)
        return
    reader = RowReader(with_first_row_settled(sample, request.options), request)
    body = (row for row in rows if row.line > reader.sample.skip)
    while some := list(islice(body, _BATCH_ROWS)):
        yield reader.read(some)
