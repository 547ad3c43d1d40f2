"""The metrics of final assignments."""

from collections.abc import Iterable

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram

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
        self.waiting = gauge("waiting_vertices", "Vertices that wait for a partner.")
        self.longest_wait = gauge("longest_wait_seconds", "The longest that any of them has.")
        self._waits = Histogram(
            "wait_duration_seconds",
            "How long each assigned vertex had waited.",
            namespace="slidematch",
            registry=registry,
            buckets=_WAIT_BUCKETS,
        )

    def committed(self, publications: Iterable[Publication], ignored_edges: int) -> None:
        """Count what a transaction has made final."""
        self._ignored.inc(ignored_edges)
        for publication in publications:
            if tally := publication.tally:
                self._assignments.inc(len(tally.waits) // 2)
                self._expired.inc(tally.expired)
                for seconds in tally.waits:
                    self._waits.observe(seconds)
