"""`--every`: the snapshots that a graph's own events call for, however they are batched."""

from collections.abc import Callable
from datetime import timedelta

import numpy as np

from slidematch import Matcher
from slidematch_consumer.pipeline.columns import Columns
from slidematch_consumer.pipeline.graph import Graph
from slidematch_consumer.pipeline.progress import Late

# Takes a snapshot of the graph, which the event at this position has called for.
Publish = Callable[[int], None]

_MICROSECONDS = 1_000_000


class Cadence:
    """Without --every, events call for no snapshot."""

    def feed(self, graph: Graph, edges: Columns, publish: Publish) -> list[Late]:
        """Give the graph these edges, and return those that were late."""
        return graph.take(edges)

    def advance(self, graph: Graph, clock: float, position: int, publish: Publish) -> None:
        """Move the graph's clock forward."""
        graph.advance(clock)


class EveryEdges(Cadence):
    """A snapshot after every Nth edge."""

    def __init__(self, count: int) -> None:
        self._count = count

    def feed(self, graph: Graph, edges: Columns, publish: Publish) -> list[Late]:
        late, start = [], 0
        while start < edges.size:
            end = start + self._count - graph.matcher.edges_seen % self._count
            skipped = graph.take(edges.between(start, end))
            if end <= edges.size and not skipped:
                publish(edges.positions[end - 1])
            late += skipped
            start = end
        return late


class EveryDuration(Cadence):
    """A snapshot at each multiple of a duration, before any event dated then or later."""

    def __init__(self, period: timedelta) -> None:
        self._period = max(1, period // timedelta(microseconds=1))

    def feed(self, graph: Graph, edges: Columns, publish: Publish) -> list[Late]:
        times = np.rint(np.asarray(edges.timestamps) * _MICROSECONDS).astype(np.int64)
        periods = np.maximum.accumulate(times) // self._period
        starts = [0, *(np.flatnonzero(np.diff(periods)) + 1).tolist()]
        late = []
        for start, end in zip(starts, [*starts[1:], edges.size], strict=True):
            self._pass_multiples(graph, int(times[start]), edges.positions[start], publish)
            late += graph.take(edges.between(start, end))
        return late

    def advance(self, graph: Graph, clock: float, position: int, publish: Publish) -> None:
        self._pass_multiples(graph, round(clock * _MICROSECONDS), position, publish)
        graph.advance(clock)

    def _pass_multiples(self, graph: Graph, until: int, position: int, publish: Publish) -> None:
        if (clock := graph.matcher.clock) is None:
            return
        first = (round(clock * _MICROSECONDS) // self._period + 1) * self._period
        for multiple in range(first, until + 1, self._period):
            # A gap of a year must not cost a year of empty snapshots.
            if _is_at_rest(graph):
                break
            graph.advance(multiple / _MICROSECONDS)
            publish(position)


def cadence_of(every: int | timedelta | None) -> Cadence:
    """What this value of --every means."""
    if every is None:
        return Cadence()
    return EveryDuration(every) if isinstance(every, timedelta) else EveryEdges(every)


def _is_at_rest(graph: Graph) -> bool:
    """Whether the graph is empty, and its readers know that."""
    if isinstance(graph.matcher, Matcher):
        return not graph.progress.changed and not graph.matcher.stats().stored_edges
    return not graph.matcher.needs_round
