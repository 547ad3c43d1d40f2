"""The lag of every partition that a worker answers for, as gauges and as readiness."""

import logging
from collections.abc import Iterable

from slidematch_consumer.kafka.partition.lag import Lag
from slidematch_consumer.logs import Throttle
from slidematch_consumer.monitoring.monitor import Monitor

log = logging.getLogger(__name__)


class LagBoard:
    """Gauges are worked out when they are scraped, so they rise even while the loop waits."""

    def __init__(self, monitor: Monitor, topic: str) -> None:
        self.lags: dict[int, Lag] = {}
        self._metrics = monitor.metrics
        self._topic = topic
        self._complaints = Throttle(seconds=30)
        monitor.health.require(self.trouble)

    def show(self, partition: int) -> Lag:
        """The partition's lag, which outlasts its tasks and restores."""
        if partition not in self.lags:
            lag = self.lags[partition] = Lag()
            self._metrics.lag_records.labels(partition).set_function(lambda: lag.records)
            self._metrics.lag_seconds.labels(partition).set_function(lambda: lag.seconds)
        return self.lags[partition]

    def hide(self, partitions: Iterable[int]) -> None:
        """These partitions are known to be another worker's."""
        for partition in partitions:
            if self.lags.pop(partition, None):
                self._metrics.lag_records.remove(partition)
                self._metrics.lag_seconds.remove(partition)

    def trouble(self) -> str | None:
        """Why some partition is not being read, or None."""
        for partition, lag in list(self.lags.items()):
            if trouble := lag.trouble:
                return f"partition {partition} of {self._topic} {trouble}"
        return None

    def log_trouble(self) -> None:
        """Say now and then why the worker is not ready."""
        if (trouble := self.trouble()) and self._complaints.allows():
            log.warning("not ready: %s", trouble)
