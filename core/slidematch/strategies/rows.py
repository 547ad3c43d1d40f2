"""What an epoch knows of each vertex that it has seen."""

import numpy as np

from slidematch.checkpoint import Reader, Writer
from slidematch.edges import Floats, Integers, Numbers
from slidematch.kernels.epochs import Rows

_LASTING = [
    ("cover", "f8"),  # With the other end's, at least the weight of each edge that was dropped.
    ("heaviest", "f8"),  # The weight of its heaviest edge.
    ("last", "i8"),  # The stamp of its last edge. The row counts until that leaves the window.
    ("vertex", "i4"),
]
_WHILE_OPEN = [
    ("parting", "i4"),  # A reference to its heaviest edge in the last step that it was in.
    ("price", "f8"),
    ("peak", "f8"),  # The weight of its heaviest edge in the epoch's best step.
]
CLOSED_ROW = np.dtype(_LASTING, align=True)
OPEN_ROW = np.dtype(_LASTING + _WHILE_OPEN, align=True)
_OPAQUE = {row.itemsize: np.dtype((np.void, row.itemsize)) for row in (CLOSED_ROW, OPEN_ROW)}


def vertex_limit_of(rows: Rows) -> int:
    return int(rows["vertex"].max(initial=-1)) + 1


def by_vertex(rows: Rows, vertex_limit: int) -> Rows:
    """A table with each row at its vertex's number, and zeros for the others up to the limit."""
    table = np.zeros(max(vertex_limit, vertex_limit_of(rows)), rows.dtype)
    opaque = _OPAQUE[rows.itemsize]
    table.view(opaque)[rows["vertex"].astype(np.intp)] = rows.view(opaque)
    return table


def write_rows(writer: Writer, rows: Rows) -> None:
    """A section for each field."""
    for field in rows.dtype.names or ():
        if rows.dtype[field].kind == "f":
            writer.floats(rows[field])
        else:
            writer.integers(rows[field].astype(np.int64))


def read_rows(reader: Reader, row: np.dtype[np.void]) -> Rows:
    columns = {field: _read_column(reader, row, field) for field in row.names or ()}
    rows = np.zeros(len(columns["vertex"]), row)
    for field, values in columns.items():
        rows[field] = values.reshape(len(rows))
    return rows


def _read_column(reader: Reader, row: np.dtype[np.void], field: str) -> Floats | Integers | Numbers:
    if field == "vertex":
        return reader.vertices()
    return reader.floats() if row[field].kind == "f" else reader.integers()
