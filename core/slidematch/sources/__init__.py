"""Edges as people hold them, turned into the columns that `extend` takes.

No library of theirs is imported: an object of one can only exist if it is loaded already.
"""

from collections.abc import Iterator
from typing import Any

from slidematch.sources import frames, graphs, matrices
from slidematch.sources.model import Labels, Reading, Table, is_from

__all__ = ["Labels", "Reading", "Table", "read_edges"]


def read_edges(edges: Any, labels: Labels, reading: Reading, layout: str | None) -> Table:
    """Raises TypeError or ValueError, naming the keyword that would help, rather than guess."""
    if layout not in (None, "edges", "matrix"):
        raise ValueError(f"layout must be 'edges' or 'matrix', not {layout!r}")
    if layout == "matrix" or (layout is None and matrices.is_matrix(edges)):
        labels.refuse_all_but("a matrix")
        return matrices.read_matrix(edges, reading, is_sure=layout == "matrix")
    if is_from(edges, "networkx", "Graph"):
        labels.refuse_all_but("a networkx graph", "weight", "id", "timestamp", "capacities")
        return graphs.read_graph(edges, labels, reading)
    if isinstance(edges, Iterator):
        edges = list(edges)
    if isinstance(edges, (list, tuple)) and edges and all(isinstance(row, dict) for row in edges):
        edges = frames.of_records(edges)
    edges, labels = frames.with_index_as_columns(edges, labels)
    if (names := frames.column_names(edges)) is not None:
        return frames.read_frame(edges, names, labels, reading)
    labels.refuse_all_but("an iterable of edges", "weight")
    return graphs.read_rows(edges, labels, reading)
