"""All that one worker shows of itself."""

from prometheus_client import CollectorRegistry, ProcessCollector, disable_created_metrics

from slidematch_consumer.monitoring.graphs import GraphBoard
from slidematch_consumer.monitoring.health import Health
from slidematch_consumer.monitoring.metrics import Metrics
from slidematch_consumer.settings.options import MonitoringOptions


class Monitor:
    """Has a registry of its own, so that it can share a process with anything."""

    def __init__(self, options: MonitoringOptions) -> None:
        disable_created_metrics()  # type: ignore[no-untyped-call]
        self.registry = CollectorRegistry()
        self.metrics = Metrics(self.registry)
        self.graphs = GraphBoard(self.metrics, options.labelled_graphs)
        self.health = Health(options.stall_timeout.total_seconds())
        self.metrics.healthy.set_function(lambda: self.health.why_unhealthy() is None)
        self.metrics.ready.set_function(lambda: self.health.why_unready() is None)
        self.metrics.restoring_partitions.set_function(lambda: self.health.restoring)
        self.registry.register(self.graphs)
        ProcessCollector(registry=self.registry)
