"""The metrics of final assignments."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from prometheus_client import CollectorRegistry, Counter, Gauge
from prometheus_client.core import HistogramMetricFamily
from prometheus_client.registry import Collector
from prometheus_client.utils import floatToGoString

from slidematch_consumer.pipeline.pipeline import Pipeline
from slidematch_consumer.pipeline.publisher import Publication

_WAIT_BUCKETS = (0.1, 0.25, 0.5, 1, 2.5, 5, 10, 20, 30, 60, 120, 300, 600, 1800, 3600, math.inf)


class _Waits(Collector):
    """A histogram that takes a round at once. The client's own takes microseconds for each wait."""

    def __init__(self) -> None:
        # One value, so that a scrape never sees counts without their sum.
        self._counts_and_sum = np.zeros(len(_WAIT_BUCKETS), np.int64), 0.0

    def observe(self, waits: Sequence[float]) -> None:
        counts, total = self._counts_and_sum
        more = np.bincount(np.searchsorted(_WAIT_BUCKETS, waits), minlength=len(counts))
        self._counts_and_sum = counts + more, total + sum(waits)

    def collect(self) -> Iterable[HistogramMetricFamily]:
        counts, total = self._counts_and_sum
        buckets = zip(map(floatToGoString, _WAIT_BUCKETS), counts.cumsum().tolist(), strict=True)
        text = "How long each assigned vertex had waited."
        yield HistogramMetricFamily("slidematch_wait_duration_seconds", text, [*buckets], total)


class RoundMetrics:
    """All stay at zero without --assign."""

    def __init__(self, registry: CollectorRegistry) -> None:
        def counter(name: str, text: str) -> Counter:
            return Counter(name, text, (), "slidematch", registry=registry)

        def gauge(name: str, text: str) -> Gauge:
            return Gauge(name, text, (), "slidematch", registry=registry)

        self._assignments = counter("assignments_total", "Pairs given out for good.")
        self._expired = counter("expired_vertices_total", "Vertices that left unmatched.")
        self._ignored = counter("ignored_edges_total", "Edges that named a taken vertex.")
        self._waiting = gauge("waiting_vertices", "Vertices that wait for a partner.")
        self._longest_wait = gauge("longest_wait_seconds", "The longest that any of them has.")
        self._waits = _Waits()
        registry.register(self._waits)

    def measure(self, pipelines: Iterable[Pipeline]) -> None:
        """Set the gauges from all of a worker's graphs."""
        graphs = (graph for pipeline in pipelines for graph in pipeline.graphs.values())
        busy = [graph.dispatcher for graph in graphs if graph.dispatcher and graph.needs_round]
        self._waiting.set(sum(each.waiting for each in busy))
        self._longest_wait.set(max((each.longest_wait for each in busy), default=0.0))

    def committed(self, publications: Iterable[Publication], ignored_edges: int) -> None:
        """Count what a transaction has made final."""
        self._ignored.inc(ignored_edges)
        for publication in publications:
            if tally := publication.tally:
                self._assignments.inc(len(tally.waits) // 2)
                self._expired.inc(tally.expired)
                self._waits.observe(tally.waits)
