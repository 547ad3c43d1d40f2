"""Edges one by one: networkx graphs, and any iterable of pairs or triples."""

from collections.abc import Iterable, Mapping, Sequence
from operator import itemgetter
from typing import Any

import numpy as np

from slidematch.sources.model import Labels, Reading, Table


def read_graph(graph: Any, labels: Labels, reading: Reading) -> Table:
    """As in networkx, an edge with no weight weighs 1."""
    rows = list(graph.edges(data=True))
    if reading.bipartite and not graph.is_directed():
        rows = _oriented(rows, dict(graph.nodes(data="bipartite")))
    us, vs, attributes = _transposed(rows, 3)
    timestamp = labels.timestamp or ("timestamp" if reading.timed else None)
    extras = [
        None if label is None else _attribute(attributes, label, None)
        for label in (labels.id, timestamp, labels.capacities)
    ]
    return Table(bool(reading.bipartite), us, vs, _weights(attributes, labels), *extras)


def read_rows(edges: Any, labels: Labels, reading: Reading) -> Table:
    """A triple ends in a weight or in a dict of attributes. Pairs weigh 1."""
    if isinstance(edges, (str, bytes)) or not isinstance(edges, Iterable):
        raise TypeError(
            "edges must be a frame, a matrix, a networkx graph or an iterable of (u, v, weight), "
            f"not {type(edges).__name__}"
        )
    rows = list(edges)
    if isinstance(edges, dict) and all(isinstance(pair, tuple) for pair in rows):
        rows = [(*pair, weight) for pair, weight in edges.items()]
    width = _width(rows)
    us, vs, *rest = _transposed(rows, width)
    weights: Any = rest[0] if rest else np.ones(len(rows))
    if len(weights) and isinstance(weights[0], Mapping):
        weights = _weights(weights, labels)
    elif labels.weight is not None:
        raise ValueError(f"weight={labels.weight!r} names an attribute, and these edges have none")
    return Table(bool(reading.bipartite), us, vs, weights)


def _is_row(kind: type) -> bool:
    return issubclass(kind, (Sequence, np.ndarray)) and not issubclass(kind, (str, bytes))


def _width(rows: list[Any]) -> int:
    """2 or 3, which all rows must agree on."""
    if all(map(_is_row, set(map(type, rows)))):
        widths = set(map(len, rows)) or {3}
        if widths in ({2}, {3}):
            return widths.pop()
    position, row = next(
        (position, row)
        for position, row in enumerate(rows)
        if not _is_row(type(row)) or len(row) not in (2, 3) or len(row) != len(rows[0])
    )
    raise ValueError(f"edges[{position}] is {row!r:.60}: all must be (u, v, weight), or all (u, v)")


def _transposed(rows: list[Any], width: int) -> list[Any]:
    return [list(map(itemgetter(column), rows)) for column in range(width)]


def _oriented(rows: list[Any], side_of: dict[Any, Any]) -> list[Any]:
    """An undirected graph lists an edge's ends in any order, so the nodes must say their side."""
    for u, v, _ in rows:
        if {side_of[u], side_of[v]} != {0, 1}:
            raise ValueError(
                f"with bipartite=True, one of {u!r:.60} and {v!r:.60} needs the node attribute "
                "bipartite=0, for u, and the other bipartite=1; or leave bipartite out"
            )
    return [(v, u, data) if side_of[u] else (u, v, data) for u, v, data in rows]


def _weights(attributes: list[Any], labels: Labels) -> list[Any]:
    if labels.weight is None:
        return [data.get("weight", 1) for data in attributes]
    return _attribute(attributes, labels.weight, 1)


def _attribute(attributes: list[Any], label: Any, default: object) -> list[Any]:
    if attributes and not any(label in data for data in attributes):
        raise ValueError(f"no edge has the attribute {label!r}")
    return [data.get(label, default) for data in attributes]
