"""Every metric that is not about a single graph; those are in `graphs.py`."""

import platform
from importlib.metadata import version

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, Info

from slidematch_consumer.events.model import Reason
from slidematch_consumer.monitoring.rounds import RoundMetrics

_BUCKETS = (0.001, 0.005, 0.025, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 300)


class Metrics:
    """A worker's counters, gauges and histograms, all named `slidematch_…`."""

    def __init__(self, registry: CollectorRegistry) -> None:
        def counter(name: str, text: str, *labels: str) -> Counter:
            return Counter(name, text, labels, "slidematch", registry=registry)

        def gauge(name: str, text: str, *labels: str) -> Gauge:
            return Gauge(name, text, labels, "slidematch", registry=registry)

        def durations(name: str, text: str) -> Histogram:
            return Histogram(name, text, (), "slidematch", registry=registry, buckets=_BUCKETS)

        self.edges = counter("edges_total", "Edges taken into windows.")
        self.unmatchable_edges = counter(
            "unmatchable_edges_total", "Self-loops and edges of weight zero or less among them."
        )
        self.dead_letters = counter(
            "dead_letters_total", "Records sent to the dead-letter topic.", "reason"
        )
        self.snapshots = counter("snapshots_total", "Snapshots published.")
        self.snapshots_deferred = counter(
            "snapshots_deferred_total",
            "Times that a graph's snapshot was put off by an interval to keep to the time share.",
        )
        self.checkpoint_bytes = counter(
            "checkpoint_bytes_total", "Bytes of checkpoints written, before compression."
        )
        self.aborts = counter("transaction_aborts_total", "Transactions that failed.")
        self.rebalances = counter(
            "rebalances_total", "Times that partitions were assigned, revoked or lost.", "change"
        )
        self.split_graphs = counter(
            "split_graphs_total", "Graphs found on two of this worker's partitions."
        )
        self.registry_retries = counter(
            "schema_registry_retries_total", "Batches held back by a schema registry outage."
        )
        self.lag_records = gauge("lag_records", "Input offsets not yet read.", "partition")
        self.lag_seconds = gauge(
            "lag_seconds", "Age of the last record read while more are waiting.", "partition"
        )
        self.healthy = gauge("healthy", "1 while /healthz passes, else 0.")
        self.ready = gauge("ready", "1 while /readyz passes, else 0.")
        self.restoring_partitions = gauge("restoring_partitions", "Partitions being restored.")
        self.snapshot_seconds = durations(
            "snapshot_duration_seconds", "Time to solve and encode one snapshot."
        )
        self.commit_seconds = durations("commit_duration_seconds", "Time to commit a transaction.")
        self.restore_seconds = durations("restore_duration_seconds", "Time to restore a partition.")
        self.rounds = RoundMetrics(registry)
        Info("build", "The versions that are running.", (), "slidematch", registry=registry).info(
            {
                "version": version("slidematch"),
                "python": platform.python_version(),
                "confluent_kafka": version("confluent-kafka"),
            }
        )

        # A series that starts at zero lets rate() see its first increase.
        for reason in Reason:
            self.dead_letters.labels(reason.value)
        for change in ("assigned", "revoked", "lost"):
            self.rebalances.labels(change)
