"""The last few minutes of the worker and of some graphs, sampled away from the poll loop."""

import time
from collections import deque
from itertools import islice
from threading import Lock
from typing import NamedTuple

from prometheus_client.metrics import MetricWrapperBase

from slidematch_consumer.monitoring.monitor import Monitor
from slidematch_consumer.pipeline.snapshot_json import certified_quality

STEP_SECONDS = 2.0
POINTS = 150
GRAPHS = 100
_RATE_POINTS = 5


class WorkerPoint(NamedTuple):
    """`edges` counts from the worker's start."""

    time: float
    edges: float
    lag_records: float


class GraphPoint(NamedTuple):
    """A dispatcher has the last two figures, and any other graph the two before."""

    time: float
    quality: float | None = None
    state_bytes: int | None = None
    waiting: int | None = None
    longest_wait: float | None = None


def values_of(metric: MetricWrapperBase) -> list[float]:
    """The value of each series of a counter or a gauge."""
    samples = (sample for family in metric.collect() for sample in family.samples)
    return [sample.value for sample in samples if not sample.name.endswith("_created")]


class History:
    """Follows `GRAPHS` graphs at most: those opened last, and any others while there is room.

    Times are on the monotonic clock.
    """

    def __init__(self, monitor: Monitor) -> None:
        self._metrics, self._board = monitor.metrics, monitor.graphs
        self._lock = Lock()
        self._worker: deque[WorkerPoint] = deque(maxlen=POINTS)
        # The graph that has gone longest without being opened comes first.
        self._graphs: dict[bytes, deque[GraphPoint]] = {}

    def sample_worker(self) -> None:
        """Add a point to the worker's history."""
        point = self._worker_now()
        with self._lock:
            self._worker.append(point)

    def sample_graphs(self) -> None:
        """Add a point to each graph's. This waits for a dispatcher that is in a round."""
        with self._lock:
            kept = {key: each for key, each in self._graphs.items() if self._board.live(key)}
            others = (key for key, _, _ in self._board.everything() if key not in kept)
            self._graphs = {key: deque(maxlen=POINTS) for key in islice(others, GRAPHS - len(kept))}
            self._graphs |= kept
            followed = list(self._graphs.items())
        for key, points in followed:
            if point := self._graph_now(key):
                with self._lock:
                    points.append(point)

    def of_worker(self) -> list[WorkerPoint]:
        """Oldest first."""
        with self._lock:
            return list(self._worker)

    def of_graph(self, key: bytes) -> list[GraphPoint]:
        """Oldest first. Asking makes sure that the graph is followed."""
        with self._lock:
            points = self._graphs[key] = self._graphs.pop(key, deque(maxlen=POINTS))
            if len(self._graphs) > GRAPHS:
                del self._graphs[next(iter(self._graphs))]
            return list(points)

    def edges_per_second(self) -> float:
        """The rate over the last few points."""
        earlier, now = self.of_worker()[-_RATE_POINTS:], self._worker_now()
        return rate(earlier[0], now) if earlier else 0.0

    def _worker_now(self) -> WorkerPoint:
        edges, lag = (sum(values_of(m)) for m in (self._metrics.edges, self._metrics.lag_records))
        return WorkerPoint(time.monotonic(), edges, lag)

    def _graph_now(self, key: bytes) -> GraphPoint | None:
        graph, report = self._board.live(key), self._board.report(key)
        if graph and (dispatcher := graph.dispatcher):
            waiting, longest = dispatcher.waiting, dispatcher.longest_wait
            return GraphPoint(time.monotonic(), waiting=waiting, longest_wait=longest)
        if report and report.snapshot:
            quality = certified_quality(report.weight, report.upper_bound)
            return GraphPoint(time.monotonic(), quality, report.stats.nbytes)
        return None


def rate(before: WorkerPoint, after: WorkerPoint) -> float:
    """Edges a second between two points."""
    seconds = after.time - before.time
    return (after.edges - before.edges) / seconds if seconds else 0.0
