"""The metrics of final assignments."""

from collections.abc import Iterable

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram

from slidematch_consumer.pipeline.pipeline import Pipeline
from slidematch_consumer.pipeline.publisher import Publication

_WAIT_BUCKETS = (0.1, 0.25, 0.5, 1, 2.5, 5, 10, 20, 30, 60, 120, 300, 600, 1800, 3600)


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
        self._waits = Histogram(
            "wait_duration_seconds",
            "How long each assigned vertex had waited.",
            namespace="slidematch",
            registry=registry,
            buckets=_WAIT_BUCKETS,
        )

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
                for seconds in tally.waits:
                    self._waits.observe(seconds)
