"""Score matrices: a row for each `u`, a column for each `v`, and an empty cell for no edge."""

import logging
import math
from collections.abc import Iterable, Iterator, Sequence

from slidematch_consumer.events.fields.names import fold
from slidematch_consumer.events.fields.values import excerpt, to_id, to_weight
from slidematch_consumer.events.files.model import Batch, Request, UnclearFileError, is_comment
from slidematch_consumer.events.files.table.cells import Row
from slidematch_consumer.events.files.table.ids import as_whole
from slidematch_consumer.events.files.table.matrix_shape import Shape
from slidematch_consumer.events.files.table.numbers import NumberReader, is_gap
from slidematch_consumer.events.files.table.sample import Sample
from slidematch_consumer.events.model import Edge, Event, Reason, Rejection, UnusableError

_log = logging.getLogger(__name__)

_BATCH_SIZE = 50_000
_TOTALS = ("total", "totals", "grandtotal", "sum")
# What pandas calls the margins of a pivot table. It has them on both sides.
_MARGIN = "All"


class ScoreMatrix:
    """Rows and columns with no labels are numbered from 0, as in numpy and pandas."""

    def __init__(self, sample: Sample, shape: Shape, request: Request) -> None:
        request.refuse_if_times_are_needed()
        self._shape = shape
        self._request = request
        body, first = shape.body, shape.has_row_labels
        self._labels = shape.column_labels or list(map(str, range(body.width - first)))
        cells = [cell for row in body.rows.values() for cell in row[first:]]
        self._numbers = NumberReader(request.options.decimal, cells, sample.delimiter)
        self._rows_read = 0
        self._has_margins = self._labels[-1:] == [_MARGIN]
        self._total_column = next(filter(self._is_a_total, self._labels), None)
        self._refuse_two_sides_with_the_same_labels()
        _log.warning("read as a matrix, with u in rows and v in columns; see --layout")

    def read(self, rows: Iterable[Row]) -> Iterator[Batch]:
        batch: Batch = []
        for row in rows:
            if row.line > self._shape.body.skip and not self._is_padding(row):
                batch += [(row.line, event) for event in self._read_row(row.cells)]
                self._rows_read += 1
            if len(batch) >= _BATCH_SIZE:
                yield batch
                batch = []
        yield batch

    def _refuse_two_sides_with_the_same_labels(self) -> None:
        """Only a symmetric matrix can be about one set of vertices."""
        if self._request.bipartite:
            return
        body, first = self._shape.body, self._shape.has_row_labels
        cells = {
            (row[0] if first else str(number), label): cell
            for number, row in enumerate(body.rows.values())
            for label, cell in zip(self._labels, row[first:], strict=False)
        }
        rows, columns = {u for u, _ in cells}, set(self._labels) - {self._total_column}
        advice = "if rows and columns are different things, use --bipartite"
        if rows & columns and not rows <= columns:
            raise UnclearFileError(f"the matrix is not square, yet shares labels; {advice}")
        if rows & columns:
            _log.warning("a row and a column with the same label are one vertex; %s", advice)

    def _is_a_total(self, label: object) -> bool:
        """Totals would outweigh every real cell."""
        if not isinstance(label, str):
            return False
        is_total = fold(label) in _TOTALS or (self._has_margins and label == _MARGIN)
        if is_total:
            _log.warning("%s is left out as a total; if it is a vertex, rename it", excerpt(label))
        return is_total

    def _is_padding(self, row: Row) -> bool:
        if is_comment(row.text) and self._request.options.comments != "no":
            return True
        cells = row.cells
        # With no labels, a row of empty cells still takes its number.
        keeps_place = not self._shape.has_row_labels and isinstance(cells, list) and len(cells) > 1
        return isinstance(cells, list) and cells.count("") == len(cells) and not keeps_place

    def _read_row(self, cells: Sequence[object] | Rejection) -> list[Event]:
        if isinstance(cells, Rejection):
            return [cells]
        first = self._shape.has_row_labels
        width = first + len(self._labels)
        if len(cells) < width or any(cell != "" for cell in cells[width:]):
            return [Rejection(Reason.MALFORMED, f"{len(cells)} cells where {width} are expected")]
        u = cells[0] if first else self._rows_read
        if self._is_a_total(u):
            return []
        cells_by_label = zip(self._labels, cells[first:], strict=False)
        found = (self._read_cell(u, v, c) for v, c in cells_by_label if v != self._total_column)
        return [event for event in found if event is not None]

    def _read_cell(self, u: object, v: str, cell: object) -> Event | None:
        if (
            is_gap(cell) and not cell.startswith("#")
            if isinstance(cell, str)
            else _is_infinite(cell)
        ):
            return None
        try:
            weight = to_weight(self._numbers.read(cell) if isinstance(cell, str) else cell)
            row, column = (
                to_id(as_whole(u) if isinstance(u, str) else u, "u"),
                to_id(as_whole(v), "v"),
            )
            if row is None or column is None:
                raise UnusableError(Reason.MISSING_FIELD, "its row or column has no label")
        except UnusableError as error:
            return Rejection(error.rejection.reason, f"under {excerpt(v)}: {error}")
        if self._request.builder.unweighted:
            return Edge(row, column, 1.0) if weight else None
        return Edge(row, column, weight)


def _is_infinite(cell: object) -> bool:
    """Matrices of costs forbid a pair so."""
    return isinstance(cell, float) and math.isinf(cell)
