"""Edges a column at a time, so that clean rows need no Python object each."""

from collections.abc import Sequence
from itertools import repeat
from typing import Any, NamedTuple, Protocol, Self

import numpy as np
from numpy.typing import NDArray

from slidematch_consumer.events.files.model import Batch
from slidematch_consumer.events.model import Edge

Selection = slice | NDArray[np.int64]


class Column(Protocol):
    """A numpy array, or an Arrow array that makes Python strings only when asked for them."""

    def __getitem__(self, selection: Selection, /) -> "Column": ...

    def tolist(self) -> Any: ...


class EdgeColumns(NamedTuple):
    """Checked edges in file order. A column is `None` if no edge has that part."""

    positions: NDArray[np.int64]
    us: Column
    vs: Column
    weights: NDArray[np.float64]
    # Whether each edge has the same id at both ends.
    loops: NDArray[np.bool_]
    timestamps: NDArray[np.float64] | None = None
    ids: Column | None = None
    graphs: NDArray[np.object_] | None = None
    capacities: NDArray[np.object_] | None = None

    @property
    def size(self) -> int:
        return len(self.positions)

    def select(self, selection: Selection) -> Self:
        columns: list[Any] = [None if column is None else column[selection] for column in self]
        return type(self)(*columns)

    def by_graph(self) -> list[tuple[str | None, Self]]:
        """Each graph's edges, with the graphs in the order of their first edges."""
        if self.graphs is None:
            return [(None, self)]
        graphs = self.graphs.tolist()
        numbers = {graph: number for number, graph in enumerate(dict.fromkeys(graphs))}
        codes = np.fromiter(map(numbers.__getitem__, graphs), np.min_scalar_type(len(numbers)))
        grouped = self._replace(graphs=None).select(codes.argsort(kind="stable"))
        ends = np.bincount(codes).cumsum().tolist()
        spans = map(slice, [0, *ends], ends)
        return list(zip(numbers, map(grouped.select, spans), strict=True))

    def rows(self) -> Batch:
        parts = (self.us, self.vs, self.weights, self.timestamps, self.ids, self.graphs)
        columns = (repeat(None) if c is None else c.tolist() for c in (*parts, self.capacities))
        return list(zip(self.positions.tolist(), map(Edge, *columns), strict=True))


# What a reader yields.
Part = Batch | EdgeColumns


def objects(values: Sequence[object]) -> NDArray[np.object_]:
    return np.fromiter(values, object, len(values))
