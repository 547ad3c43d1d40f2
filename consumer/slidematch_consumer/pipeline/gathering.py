"""Edges that wait as numbers until a graph is read, since a matcher takes long runs fastest."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, count, islice, pairwise, repeat
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from slidematch import Coded
from slidematch.edges import Numbers, packed
from slidematch_consumer.events.records.edge_table import EdgeTable, Floats
from slidematch_consumer.pipeline.columns import Columns
from slidematch_consumer.pipeline.graph import Graph

# More would gain no speed, and would hold up the poll loop when they are handed over.
_MOST_EDGES = 131_072
# Matchers round times to microseconds, which this covers even in the year 9999.
_ROUNDING_SECONDS = 0.001
# A matcher takes shorter runs edge by edge, and then prefers lists to arrays.
_SHORT_RUN = 10
# In longer runs, looking each id up once pays for finding the distinct ones.
_CODED_RUN = 500


class PlainEdges(NamedTuple):
    """A batch in which every event is an edge with a graph and, if it needs one, a time."""

    table: EdgeTable
    # One for each record, or for each edge.
    keys: Sequence[bytes]
    offsets: Sequence[int]
    timestamps: Floats | None
    sent: Floats | None


class _Part(NamedTuple):
    graphs: Numbers
    us: Numbers
    vs: Numbers
    weights: Floats
    positions: NDArray[np.int64]
    ids: list[Any] | None
    timestamps: Floats | None
    capacities: Sequence[Any] | None
    sent: Floats | None


class Gathering:
    """One partition's waiting edges. No graph may change while any wait."""

    def __init__(self, window_seconds: float) -> None:
        self.size = 0
        self._window = window_seconds
        self._graphs: defaultdict[bytes, int] = defaultdict(count().__next__)
        self._vertices: defaultdict[str | int, int] = defaultdict(count().__next__)
        self._parts: list[_Part] = []
        # Where each graph's clock will stand once it has its edges.
        self._clocks: Floats = np.empty(0)
        self._may_be_late = False

    @property
    def can_wait(self) -> bool:
        """False if it is full, or if an edge may be late, which only its matcher can decide."""
        return self.size < _MOST_EDGES and not self._may_be_late

    def add(self, edges: PlainEdges, graphs: Mapping[bytes, Graph]) -> list[bytes]:
        """Take the edges, and return the keys that are new here, in order of arrival."""
        table, known = edges.table, len(self._graphs)
        size = len(table.us)

        def for_each_edge(column: NDArray[Any]) -> NDArray[Any]:
            return column if len(column) == size else column.repeat(table.counts or 1)

        part = _Part(
            for_each_edge(_look_up(edges.keys, self._graphs)),
            _look_up(table.us, self._vertices),
            _look_up(table.vs, self._vertices),
            table.weights,
            for_each_edge(packed(edges.offsets, "q")),
            table.ids,
            edges.timestamps,
            table.capacities,
            edges.sent,
        )
        self._parts.append(part)
        self.size += size
        new_keys = list(islice(reversed(self._graphs), len(self._graphs) - known))[::-1]
        if part.timestamps is not None:
            self._follow_clocks(part.graphs, part.timestamps, [*map(graphs.get, new_keys)])
        return new_keys

    def runs(self) -> Iterator[tuple[bytes, Columns]]:
        """Each graph's edges, in the order in which they came."""
        graphs = np.concatenate([part.graphs for part in self._parts])
        # numpy sorts small integers by counting.
        order = graphs.astype(np.min_scalar_type(len(self._graphs))).argsort(kind="stable")
        names = np.array([f"{vertex}" for vertex in self._vertices], object)
        are_short = self.size < _SHORT_RUN * len(self._graphs)
        ids_repeat = self.size >= _CODED_RUN * len(self._graphs) and self.size >= 2 * len(names)

        def ends(name: str) -> Sequence[str]:
            codes = self._in_order(name, order)
            return Coded(names, codes) if ids_repeat else names.take(codes).tolist()

        def floats(name: str) -> Any:
            column = self._in_order(name, order)
            return column.tolist() if are_short and column is not None else column

        edges = Columns(
            ends("us"),
            ends("vs"),
            floats("weights"),
            self._in_order("positions", order).tolist(),
            self._objects_in_order("ids", order),
            floats("timestamps"),
            self._objects_in_order("capacities", order),
            floats("sent"),
        )
        stops = np.bincount(graphs).cumsum().tolist()
        for key, (start, stop) in zip(self._graphs, pairwise([0, *stops]), strict=True):
            yield key, edges.between(start, stop)

    def _follow_clocks(self, graphs: Numbers, times: Floats, new: list[Graph | None]) -> None:
        if new:
            clocks = [graph and graph.matcher.clock for graph in new]
            self._clocks = np.append(self._clocks, [-math.inf if c is None else c for c in clocks])
        np.maximum.at(self._clocks, graphs, times)
        ages = self._clocks.take(graphs) - times
        self._may_be_late |= bool(ages.max() >= self._window - _ROUNDING_SECONDS)

    def _in_order(self, name: str, order: NDArray[np.intp]) -> Any:
        parts = [getattr(part, name) for part in self._parts]
        return None if parts[0] is None else np.concatenate(parts).take(order)

    def _objects_in_order(self, name: str, order: NDArray[np.intp]) -> list[Any] | None:
        parts = [(getattr(part, name), len(part.us)) for part in self._parts]
        if all(column is None for column, _ in parts):
            return None
        values = chain.from_iterable(column or repeat(None, size) for column, size in parts)
        return list(np.fromiter(values, object, self.size).take(order))


def _look_up(names: Sequence[Any] | NDArray[Any], numbers: Mapping[Any, int]) -> Numbers:
    if isinstance(names, Coded):
        return _look_up(names.names, numbers).take(names.codes)
    found = itemgetter(*names)(numbers)
    return packed(found if len(names) > 1 else [found], "i")
