"""Lines that are all ordinary edges, read a column at a time with the standard library."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from slidematch.limits import MAX_WEIGHT
from slidematch_consumer.events.fields.values import to_capacity
from slidematch_consumer.events.files.edge_columns import EdgeColumns, objects
from slidematch_consumer.events.files.model import COMMENT_MARKS, Block
from slidematch_consumer.events.files.table.cells import split_columns
from slidematch_consumer.events.files.table.ids import all_as_whole
from slidematch_consumer.events.files.table.rows import RowReader
from slidematch_consumer.events.limits import MAX_ID_LENGTH


def read_clean_lines(block: Block, rows: RowReader) -> EdgeColumns:
    """Raises `ValueError` unless every line is an ordinary edge."""
    cells = _cells_by_role(block.lines, rows)
    size = len(block.lines)
    us, vs = objects(_ids(cells["u"])), objects(_ids(cells["v"]))
    weights = np.ones(size)
    if "weight" in cells:
        weights = checked_weights(np.array(rows.numbers.read_plain(cells["weight"])))
    timestamps = _each_once(rows.builder.timestamps.read, cells.get("timestamp"))
    return EdgeColumns(
        np.arange(block.first_line, block.first_line + size),
        us,
        vs,
        weights,
        us == vs,
        None if timestamps is None else checked_timestamps(timestamps),
        _optional_ids(cells.get("id")),
        _optional_ids(cells.get("graph")),
        _each_once(to_capacity, cells.get("capacity")),
    )


def checked_weights(weights: NDArray[np.float64]) -> NDArray[np.float64]:
    if not np.abs(weights).max() <= MAX_WEIGHT:  # NaN fails too
        raise ValueError("odd weights")
    return weights


def checked_timestamps(seconds: NDArray[np.object_]) -> NDArray[np.float64]:
    timestamps = seconds.astype(np.float64)
    if np.isnan(timestamps).any():
        raise ValueError("edges with no time")
    return timestamps


def _cells_by_role(lines: list[str], rows: RowReader) -> dict[str, list[str]]:
    table = split_columns(lines, rows.sample.delimiter, rows.width)
    if table is None:
        raise ValueError("ragged rows")
    cells = {role: list(map(str.strip, table[index])) for role, index in rows.columns.items()}
    first_cells = "\n" + "\n".join(map(str.lstrip, table[0]))
    if any(f"\n{mark[:2]}" in first_cells for mark in COMMENT_MARKS):
        raise ValueError("comments")
    if set(cells.get("op", ())) - {"", "add"}:
        raise ValueError("removals")
    header = rows.sample.header
    if header and header[rows.columns["u"]] in cells["u"]:
        raise ValueError("the header again")
    if not (all(cells["u"]) and all(cells["v"])):
        raise ValueError("empty ends")
    for role in rows.whole_float_roles & cells.keys():
        cells[role] = all_as_whole(cells[role])
    return cells


def _each_once(
    read: Callable[[str], object], cells: list[str] | None
) -> NDArray[np.object_] | None:
    if cells is None:
        return None
    values = {cell: read(cell) for cell in set(cells)}
    return objects(list(map(values.__getitem__, cells)))


def _ids(cells: list[str]) -> list[str]:
    """Raises `ValueError` if one is too long, or holds bytes that did not decode."""
    "".join(cells).encode()
    if max(map(len, cells)) > MAX_ID_LENGTH:
        raise ValueError("long ids")
    return cells


def _optional_ids(cells: list[str] | None) -> NDArray[np.object_] | None:
    return None if cells is None else objects([cell or None for cell in _ids(cells)])
