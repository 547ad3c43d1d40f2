"""The rounds that `--interval` calls for under `--assign`.

A round's pairs are final, so it waits for proof that its partition has been read up to the moment
when it fell due. It has then seen every cancellation that was sent before that moment.
"""

import math
import time
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from slidematch_consumer.kafka.partition.task import Task
from slidematch_consumer.kafka.worker.interval_snapshots import IntervalSnapshots
from slidematch_consumer.monitoring.metrics import Metrics
from slidematch_consumer.pipeline.clock_decisions import Decision, carry_out, hold_rounds
from slidematch_consumer.pipeline.graph import Graph
from slidematch_consumer.pipeline.schedule import GraphRef
from slidematch_consumer.settings.commands import RunSettings

# A proof that took longer than this to come is asked for again, as long as that is catching up.
_STALE_PROOF_SECONDS = 1.0
# Where only an expiry can be news, a round this often is enough. Each one is a transaction.
_QUIET_ROUND_SECONDS = 0.5


class _Due(NamedTuple):
    moment: float
    last_delay: float = math.inf


class IntervalRounds(IntervalSnapshots):
    """Gives a round to every graph in which anyone waits."""

    def __init__(self, settings: RunSettings, tasks: Mapping[int, Task], metrics: Metrics) -> None:
        super().__init__(settings, tasks, metrics)
        self._unproved: dict[int, _Due] = {}
        # For each partition, the moment at which its queued rounds fell due.
        self._proved: dict[int, float] = {}

    def tick(self, input_waits: bool) -> None:
        if self.schedule.round_is_due():
            self.schedule.skip_to_next_round()
            self.schedule.forget(self._is_gone)
            self._metrics.snapshots_deferred.inc(len(self.schedule))
            for partition, task in self._tasks.items():
                task.lag.ask(self._unproved.setdefault(partition, _Due(time.time())).moment)
        if ready := list(self._newly_proved()):
            self.schedule.queue(ready)
        held: dict[int, Decision] = {}
        self.schedule.take_turn(lambda graph: self._hold_round(graph, held), input_waits)
        for partition, decision in held.items():
            self._tasks[partition].record(decision)

    def finish(self) -> None:
        """A worker that stops cannot wait for proof, so it leaves the round to its successor."""

    def _newly_proved(self) -> Iterator[GraphRef]:
        now = time.time()
        for partition, due in list(self._unproved.items()):
            task = self._tasks.get(partition)
            if task is None:
                del self._unproved[partition]
            elif task.lag.read_until < due.moment:
                continue
            elif _STALE_PROOF_SECONDS < (delay := now - due.moment) < due.last_delay / 2:
                self._unproved[partition] = _Due(now, delay)
                task.lag.ask(now)
            else:
                self._proved[partition] = self._unproved.pop(partition).moment
                for key, graph in task.pipeline.graphs.items():
                    if self._may_have_news(graph, now):
                        yield partition, key

    def _may_have_news(self, graph: Graph, now: float) -> bool:
        if not graph.needs_round:
            return False
        if graph.progress.changed or self._settings.wait_bonus:
            return True
        return now - graph.progress.expired_at >= _QUIET_ROUND_SECONDS

    def _hold_round(self, graph: GraphRef, held: dict[int, Decision]) -> None:
        partition, key = graph
        # A task that was restored since the graph was queued has yet to read as far.
        if self._is_gone(graph) or self._tasks[partition].lag.read_until < self._proved[partition]:
            return
        task, window = self._tasks[partition], self._settings.window_seconds
        decision = hold_rounds(task.pipeline, [key], task.offset, task.lag.read_until, window)
        # One journal entry serves all of a turn's rounds, so they share its cut-off.
        if (entry := held.setdefault(partition, decision)) is not decision:
            decision.stale_before = entry.stale_before
            entry.graphs += decision.graphs
            entry.clocks += decision.clocks
        carry_out(task.pipeline, decision)
        task.pipeline.graphs[key].progress.expired_at = time.time()
