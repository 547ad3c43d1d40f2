"""Tells the log and the metrics what the worker has done."""

import logging
from collections.abc import Iterable, Mapping

from slidematch_consumer.kafka.partition.task import Pending, Task
from slidematch_consumer.logs import Throttle
from slidematch_consumer.monitoring.monitor import Monitor
from slidematch_consumer.pipeline.publisher import report
from slidematch_consumer.text import graph_label

log = logging.getLogger(__name__)


class Reporter:
    """Edges, snapshots and dead letters are counted only once they are committed."""

    def __init__(self, monitor: Monitor, tasks: Mapping[int, Task]) -> None:
        self._metrics = monitor.metrics
        self._graphs = monitor.graphs
        self._tasks = tasks
        self._complaints = Throttle(seconds=30)

    def rebalanced(self, change: str, partitions: list[int]) -> None:
        """Partitions were assigned, revoked or lost."""
        if partitions:
            self._metrics.rebalances.labels(change).inc()
            level = logging.WARNING if change == "lost" else logging.INFO
            log.log(level, "%s partitions %s", change, sorted(partitions))

    def restored(self, task: Task, seconds: float) -> None:
        """A task is ready to run."""
        graphs = task.pipeline.graphs
        task.pipeline.take_ignored()  # What was replayed has been counted before.
        self._metrics.restore_seconds.observe(seconds)
        self._graphs.restore(
            task.partition,
            {key: report(graph.matcher.stats(), graph.progress) for key, graph in graphs.items()},
        )
        self._graphs.follow(task.partition, graphs)
        self.started_graphs(task, graphs)
        log.info(
            "partition %d restored in %.2f s: %d graphs at offset %d",
            *(task.partition, seconds, len(graphs), task.offset),
        )

    def started_graphs(self, task: Task, keys: Iterable[bytes]) -> None:
        """The task has these graphs for the first time, and no other task should have them."""
        others = [other for other in self._tasks.values() if other is not task]
        for other in others:
            for key in other.pipeline.held.keys() & keys:
                self._metrics.split_graphs.inc()
                if self._complaints.allows("split"):
                    log.warning(
                        "graph %s is on partitions %d and %d, and each matches only its share; "
                        "most likely producers differ in partitioner (give librdkafka "
                        "partitioner=murmur2_random to agree with Java)",
                        *(graph_label(key), other.partition, task.partition),
                    )

    def registry_outage(self, outage: Exception) -> None:
        """Records are held back because the schema registry does not answer."""
        self._metrics.registry_retries.inc()
        if self._complaints.allows("registry"):
            log.warning("holding input back and retrying: %s", outage)

    def committed(self, done: Mapping[Task, Pending], seconds: float) -> None:
        """A transaction has committed what was pending for these tasks."""
        metrics = self._metrics
        metrics.commit_seconds.observe(seconds)
        for task, pending in done.items():
            metrics.rounds.committed(pending.publications, pending.ignored_edges)
            metrics.edges.inc(pending.edges)
            metrics.snapshots.inc(len(pending.publications))
            metrics.checkpoint_bytes.inc(pending.checkpoint_bytes)
            for reason, count in pending.dead_letters.items():
                metrics.dead_letters.labels(reason.value).inc(count)
            for publication in pending.publications:
                metrics.snapshot_seconds.observe(publication.seconds)
                if self._tasks.get(task.partition) is task:
                    self._graphs.update(task.partition, publication.key, publication.report)

    def aborted(self, partitions: list[int], cause: Exception) -> None:
        """A transaction has failed."""
        self._metrics.aborts.inc()
        sequel = f", reloading partitions {sorted(partitions)}" if partitions else ""
        log.warning("transaction aborted%s: %s", sequel, cause)

    def discarded(self, partition: int) -> None:
        """The partition's task is gone, and its labels go with it."""
        self._graphs.drop_partition(partition)
