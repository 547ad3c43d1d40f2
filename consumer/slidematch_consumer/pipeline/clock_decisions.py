"""What the wall clock decides. It follows from no record, so it is journalled for replay."""

import math
import time
from collections.abc import Iterable, Sequence
from datetime import timedelta
from typing import Literal

import msgspec
from msgspec.structs import replace

from slidematch_consumer.events.limits import MAX_TIMESTAMP
from slidematch_consumer.pipeline.graph_clock import clock_at
from slidematch_consumer.pipeline.pipeline import Pipeline


class Decision(msgspec.Struct, omit_defaults=True):
    """Something done to some graphs once the records before `offset` were in."""

    kind: Literal["snapshot", "drop", "advance", "round"]
    offset: int
    graphs: list[bytes]
    # For "advance" and "round": each graph's new clock.
    clocks: list[float] = []
    # For "round": an edge whose Kafka record was written before this time is not assigned.
    stale_before: float = 0.0


def carry_out(pipeline: Pipeline, decision: Decision) -> None:
    """Apply a decision, live or in replay."""
    if decision.kind == "snapshot":
        pipeline.snapshot(decision.graphs)
    elif decision.kind == "drop":
        for key in decision.graphs:
            pipeline.drop(key)
    elif decision.kind == "advance":
        for key, clock in zip(decision.graphs, decision.clocks, strict=True):
            pipeline.advance(key, clock)
    else:
        for key, clock in zip(decision.graphs, decision.clocks, strict=True):
            pipeline.graphs[key].withdraw_stale(decision.stale_before)
            pipeline.advance(key, clock)
            pipeline.snapshot([key])


def drop_idle(
    pipeline: Pipeline, offset: int, now: float, timeout: timedelta, hold: float = math.inf
) -> Decision:
    """Decide to drop the graphs that have had no event for `timeout`, and owe nobody anything.

    A graph that has seen only undated cancellations has no clock to end their `hold` seconds.
    """
    cutoff = now - timeout.total_seconds()
    idle = [
        key
        for key, graph in pipeline.graphs.items()
        if (active_at := graph.progress.active_at) < cutoff
        and (not graph.keeps_promises or (graph.matcher.clock is None and active_at < now - hold))
    ]
    return Decision("drop", offset, idle)


def run_clocks(
    pipeline: Pipeline, keys: Iterable[bytes], offset: int, now: float, window: float
) -> Decision:
    """Decide to move these dispatchers' clocks to where they stand when it is `now`."""
    decision = Decision("advance", offset, [], [])
    for key in keys:
        if (clock := clock_at(pipeline.graphs[key].progress, now, window)) is not None:
            decision.graphs.append(key)
            decision.clocks.append(clock)
    return decision


def hold_rounds(
    pipeline: Pipeline, keys: Iterable[bytes], offset: int, now: float, window: float
) -> Decision:
    """Decide on a round for each of these graphs, whose input has been read up to `now`."""
    clocks = run_clocks(pipeline, keys, offset, now, window)
    return replace(clocks, kind="round", stale_before=max(now, time.time()) - window)


def advance_quiet(
    pipeline: Pipeline, offset: int, now: float, window: timedelta, step: float
) -> Decision:
    """Decide to move each clock on by as long as its graph has been quiet, if that is a `step`.

    Going by time elapsed, not by the time of day, suits streams that run behind the wall clock.
    """
    decision = Decision("advance", offset, [], [])
    for key, graph in pipeline.graphs.items():
        progress = graph.progress
        quiet_for = now - progress.active_at
        emptied = progress.expired_at - progress.active_at > window.total_seconds()
        if progress.newest_timestamp is not None and quiet_for >= step and not emptied:
            progress.expired_at = now
            decision.graphs.append(key)
            decision.clocks.append(min(progress.newest_timestamp + quiet_for, MAX_TIMESTAMP))
    return decision


class JournalReplay:
    """Applies a journal in order, as replay reaches each decision's offset.

    Unless an answer depends on the one before, only a graph's last snapshot leaves a trace, so
    the earlier ones are not solved again.
    """

    def __init__(self, pipeline: Pipeline, journal: Sequence[Decision], solve_all: bool) -> None:
        self._pipeline = pipeline
        self._journal = journal
        self._solve_all = solve_all
        self._next = 0
        self._last_snapshot = {
            key: index
            for index, decision in enumerate(journal)
            if decision.kind == "snapshot"
            for key in decision.graphs
        }

    @property
    def next_offset(self) -> int | None:
        """Where the next decision was made, or None when none is left."""
        return self._journal[self._next].offset if self._next < len(self._journal) else None

    def apply_next(self) -> None:
        """Apply that decision. The records before its offset, and no others, must be in."""
        decision = self._journal[self._next]
        if decision.kind == "snapshot" and not self._solve_all:
            for key in decision.graphs:
                if self._last_snapshot[key] == self._next:
                    self._pipeline.snapshot([key])
                else:
                    self._pipeline.skip_snapshot(key)
        else:
            carry_out(self._pipeline, decision)
        self._next += 1
