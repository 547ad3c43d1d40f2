"""Whether a table is a matrix of weights, and where its labels are."""

import re
from typing import NamedTuple

from slidematch_consumer.events.fields.names import ROLE_OF_NAME, fold
from slidematch_consumer.events.files.model import Request, UnclearFileError
from slidematch_consumer.events.files.table.ids import as_whole
from slidematch_consumer.events.files.table.numbers import is_gap, is_number
from slidematch_consumer.events.files.table.sample import (
    INDEX_NAMES,
    Sample,
    common_stem,
    is_numbering,
)

# u, v, weight and timestamp.
_WIDEST_EDGE = 4
# A list of edges with no header seldom has more columns than this.
_WIDEST_LIST = 10
_WHOLE = re.compile(r"-?\d+")
_EITHER = (
    "each row may be an edge, or a row of a matrix of weights; use --layout edges or "
    "--layout matrix"
)


class Shape(NamedTuple):
    """`body` holds the sampled rows below the labels of the columns, if there are any."""

    column_labels: list[str] | None
    has_row_labels: bool
    body: Sample


def find_matrix(sample: Sample, request: Request) -> Shape | None:
    """`None` for a list of edges. Raises `UnclearFileError` for a table that may be either."""
    layout = request.options.layout
    names_columns = request.builder.mapped.keys() & {"u", "v", "weight"}
    if layout == "edges" or not sample.rows or (layout == "auto" and names_columns):
        return None
    shape = _shape(sample, request.options.header)
    if layout == "matrix":
        return shape
    roles = {ROLE_OF_NAME.get(fold(name)) for name in sample.header or ()}
    if roles & {"u", "v", "weight"} or not shape.body.holds_only_numbers(shape.has_row_labels):
        return None
    if shape.column_labels is None:
        _refuse_if_no_ids(shape)
        return None
    return shape if _has_a_matrixs_labels(shape, sample) else None


def _shape(sample: Sample, header_setting: str) -> Shape:
    top, body = sample.header, sample._replace(header=None)
    if top is None and header_setting != "no" and len(sample.rows) > 1:
        (position, first), *rest = sample.rows.items()
        is_words = not any(is_number(cell) or is_gap(cell) for cell in first[1:])
        has_corner = first[0] in INDEX_NAMES or not (is_number(first[0]) or is_gap(first[0]))
        below = body._replace(skip=position, rows=dict(rest))
        is_apart = first[0] in INDEX_NAMES or below.is_numeric(0)
        if is_words or is_numbering(first) or (has_corner and is_apart and all(first[1:])):
            top, body = first, below
    if top is not None and len(top) == body.width - 1:  # as R writes it
        return Shape(top, True, body)
    if top and not top[-1] and not body.column(len(top) - 1):  # every line ends in a delimiter
        top = top[:-1]
    labels = body.column(0)
    has_row_labels = not body.is_numeric(0) and not all(map(is_gap, labels))
    if top is not None and not has_row_labels:
        could_label = len(set(labels)) == len(body.rows) and _are_whole(labels)
        is_a_label_too = common_stem(top) is not None or len(top) == len(body.rows)
        is_corner = top[0] in INDEX_NAMES or common_stem(top[1:]) is not None or not is_a_label_too
        has_row_labels = top[0] in INDEX_NAMES or (
            could_label and is_corner and common_stem(top) is None
        )
    return Shape(top and top[has_row_labels:], has_row_labels, body)


def _has_a_matrixs_labels(shape: Shape, sample: Sample) -> bool:
    columns, body = shape.column_labels or [], shape.body
    rows = body.column(0)
    if not shape.has_row_labels:
        # pandas and R number the columns of a bare matrix, and of a bare list of edges too.
        if common_stem(columns) is not None:
            _refuse_if_no_ids(shape)
        return False
    if len(columns) < 2 or not all(columns) or len(set(rows)) < len(rows):
        return False
    corner = (sample.header or next(iter(sample.rows.values())))[0]
    has_no_corner = corner in INDEX_NAMES or corner == columns[0]
    stem = common_stem(columns)
    # A frame that was sorted or filtered keeps its index, which then no longer counts the rows.
    is_bare_frame = is_numbering(columns) and body.is_numeric(0)
    if has_no_corner and (body.counts_rows(least=1) or is_bare_frame):
        return stem is not None and _is_no_indexed_list(body, len(columns))
    if not has_no_corner and sample.header is None and len(columns) < _WIDEST_EDGE:
        return False  # a list of edges whose first id alone is a word
    is_square = len(rows) > 1 and set(rows) <= set(columns)
    is_series = stem is not None and (len(columns) > 2 or has_no_corner)
    return is_square or is_series or (has_no_corner and not body.is_numeric(0))


def _is_no_indexed_list(body: Sample, columns: int) -> bool:
    """For numbered columns beside an index of numbers."""
    cells = [body.column(index) for index in range(1, min(columns, 3) + 1)]
    has_gaps = any(len(column) < len(body.rows) for column in cells[:2])
    if has_gaps or not _are_whole(cells[0] + cells[1]) or columns > _WIDEST_EDGE:
        return True
    if columns > 2 and not _are_whole(cells[2]):
        return False
    if len(body.rows) > 2 * _WIDEST_EDGE:
        return False
    raise UnclearFileError(_EITHER)


def _refuse_if_no_ids(shape: Shape) -> None:
    """Signs of a matrix: its shape, or fractions where ids belong that are not like 1.10."""
    body = shape.body
    is_square = body.width == len(body.rows) > _WIDEST_EDGE
    if not shape.has_row_labels and (is_square or body.width > _WIDEST_LIST):
        raise UnclearFileError(_EITHER)
    if shape.has_row_labels or _are_whole(body.column(0)) or _are_whole(body.column(1)):
        return
    ends = body.column(0) + body.column(1)
    are_shares = all(cell.startswith("0") or as_whole(cell) == "1" or "e-" in cell for cell in ends)
    if are_shares or body.width > _WIDEST_EDGE or body.width == len(body.rows):
        raise UnclearFileError(_EITHER)


def _are_whole(cells: list[str]) -> bool:
    return all(_WHOLE.fullmatch(as_whole(cell)) for cell in cells if is_number(cell))
