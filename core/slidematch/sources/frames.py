"""Edges with a row each: pandas, polars and Arrow frames, record arrays and dicts of columns."""

from collections.abc import Hashable, Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np

from slidematch.sources.model import Labels, Reading, Table, is_from

_USUAL_ENDS = (("u", "v"), ("source", "target"), ("src", "dst"), ("from", "to"))
_NO_WEIGHTS = {"id", "seq", "timestamp", "time", "ts", "date", "capacity"}


def column_names(edges: Any) -> list[Hashable] | None:
    """None if `edges` is no frame."""
    if is_from(edges, "pyarrow", "Table", "RecordBatch"):
        return list(edges.schema.names)
    if is_from(edges, "pandas", "DataFrame") or is_from(edges, "polars", "DataFrame"):
        return list(edges.columns)
    if isinstance(edges, np.ndarray) and edges.dtype.names:
        return list(edges.dtype.names)
    if isinstance(edges, dict) and edges and all(isinstance(key, str) for key in edges):
        return list(edges)
    return None


def of_records(records: Sequence[Mapping[str, Any]]) -> dict[str, list[Any]]:
    """The columns of rows that are dicts. A key that a row lacks is a missing value."""
    names = dict.fromkeys(chain.from_iterable(records))
    return {name: [record.get(name) for record in records] for name in names}


def with_index_as_columns(edges: Any, given: Labels) -> tuple[Any, Labels]:
    """Bring a pandas index into the frame, if the caller names it or its two levels are the ends.

    Record-linkage tools and `groupby` give pairs that way, in a frame or in a series.
    """
    if not is_from(edges, "pandas", "DataFrame", "Series"):
        return edges, given
    index, is_series = edges.index, edges.ndim == 1
    if is_series and index.nlevels != 2:
        return edges, given
    frame = edges.to_frame(edges.name or "weight") if is_series else edges
    names = list(frame.columns)
    if given.u is None and given.v is None and _usual_ends(names) is None:
        if index.nlevels == 2:
            ends = ("u from the index", "v from the index")
            frame = frame.rename_axis(index=ends).reset_index()
            return frame, given._replace(u=ends[0], v=ends[1])
        if index.dtype.kind not in "iumM" and all(kind.kind in "biuf" for kind in frame.dtypes):
            raise ValueError(
                "a frame of numbers with labelled rows can be read in two ways: set "
                "layout='matrix', or say with u= and v= which columns hold an edge's ends"
            )
    levels = [name for name in index.names if name in given and name not in [None, *names]]
    return frame.reset_index(levels) if levels else frame, given


def read_frame(frame: Any, names: list[Hashable], given: Labels, reading: Reading) -> Table:
    labels = _choose_columns(names, given, reading)
    columns = []
    for keyword, label in labels._asdict().items():
        if label is not None and names.count(label) != 1:
            raise ValueError(f"{keyword}={label!r} must name one of the columns {names}")
        column, first_gap = (None, None) if label is None else _values(frame[label])
        if first_gap is not None and keyword not in ("id", "capacities"):
            raise ValueError(
                f"column {label!r} has no value at position {first_gap}: drop or fill such rows"
            )
        columns.append(column)
    return Table(bool(reading.bipartite), *columns)


def _usual_ends(names: list[Hashable]) -> tuple[str, str] | None:
    return next((ends for ends in _USUAL_ENDS if set(ends) <= set(names)), None)


def _choose_columns(names: list[Hashable], given: Labels, reading: Reading) -> Labels:
    """Fill in the labels that the columns' names, or their being just enough, leave no doubt of."""
    usual = {"weight": not reading.unweighted, "id": True, "timestamp": reading.timed}
    labels = given._replace(
        **{
            name: name
            for name, is_used in usual.items()
            if is_used and getattr(given, name) is None and name in names and name not in given
        }
    )
    if reading.unweighted:
        labels = labels._replace(weight=None)
    rest = [name for name in names if name not in labels and name != given.weight]
    needs_weight = labels.weight is None and not reading.unweighted
    if labels.u is None and labels.v is None:
        u, v = _usual_ends(rest) or (rest[:2] if len(rest) == 2 + needs_weight else (None, None))
        labels, rest = labels._replace(u=u, v=v), [name for name in rest if name not in (u, v)]
    if labels.u is None or labels.v is None:
        raise ValueError(f"say with u= and v= which of the columns {names} hold an edge's ends")
    if needs_weight:
        if len(rest) != 1 or rest[0] in _NO_WEIGHTS:
            raise ValueError(
                f"say with weight= which of the columns {names} holds the weights, "
                "or set unweighted=True"
            )
        labels = labels._replace(weight=rest[0])
    return labels


def _values(column: Any) -> tuple[Any, int | None]:
    """The column, with None for what is missing, and the position of the first such value.

    A column with gaps is never made an array, which would turn its integers into floats.
    """
    if is_from(column, "pandas", "Series"):
        if not column.hasnans:
            return column.to_numpy(), None
        items = column.astype(object).where(column.notna(), None).tolist()
    elif is_from(column, "polars", "Series"):
        if not column.null_count():
            return column.to_numpy(), None
        items = column.to_list()
    elif is_from(column, "pyarrow", "Array", "ChunkedArray") and column.null_count:
        items = column.to_pylist()
    elif isinstance(column, Mapping):
        raise TypeError("a dict of edges must map column names to sequences, or pairs to weights")
    else:
        return column, None
    return items, items.index(None)
