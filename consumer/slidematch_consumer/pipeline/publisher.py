"""Turns a graph's present answer into the snapshot or round that is published."""

import time
from itertools import starmap
from typing import Any, NamedTuple

from msgspec.structs import replace

from slidematch import Matcher, Matching, Round, Stats
from slidematch_consumer.pipeline import snapshot_json
from slidematch_consumer.pipeline.graph import Graph
from slidematch_consumer.pipeline.progress import Progress
from slidematch_consumer.pipeline.snapshot_schema import (
    SCHEMA_VERSION,
    Expired,
    Pair,
    Snapshot,
    Waited,
)
from slidematch_consumer.settings.options import SnapshotOptions
from slidematch_consumer.text import graph_name


class GraphReport(NamedTuple):
    """What monitoring shows of a graph. `snapshot` is the last one in full, or empty."""

    stats: Stats
    weight: float
    upper_bound: float
    snapshot: bytes


class Tally(NamedTuple):
    """What monitoring counts of a round: the seconds that each assigned vertex had waited."""

    waits: list[float]
    expired: int
    waiting: int


class Publication(NamedTuple):
    """A snapshot as JSON, and the input position that called for it.

    A dropped graph's has no report, and only a round has a tally.
    """

    key: bytes
    value: bytes
    position: int
    report: GraphReport | None
    seconds: float = 0.0
    tally: Tally | None = None


def report(stats: Stats, progress: Progress) -> GraphReport:
    """The report on a graph with these stats."""
    return GraphReport(stats, progress.weight, progress.upper_bound, progress.published)


class Publisher:
    """Words the snapshots of one partition; `partition` is None for a file."""

    def __init__(self, options: SnapshotOptions, partition: int | None) -> None:
        self._emit_changes = options.emit == "changes"
        self._full_every = options.full_every
        self._partition = partition

    def snapshot(self, key: bytes, graph: Graph, position: int) -> Publication | None:
        """Solve the graph, and note that this was published. A round with no news gives None."""
        progress, began = graph.progress, time.perf_counter()
        snapshot, stats = self._solve(key, graph, progress.position)
        if snapshot.final and not snapshot.matching and not snapshot.expired:
            progress.changed = False
            return None
        value = self._publish(snapshot, progress)
        seconds = time.perf_counter() - began
        return Publication(key, value, position, report(stats, progress), seconds, _tally(snapshot))

    def farewell(self, key: bytes, graph: Graph, empty: Graph) -> Publication:
        """The last word on a dropped graph: the answer of an `empty` one."""
        snapshot, _ = self._solve(key, empty, graph.progress.position)
        snapshot.edges_seen, snapshot.clock = graph.matcher.edges_seen, graph.matcher.clock
        snapshot.dropped = True
        value = self._publish(snapshot, graph.progress)
        return Publication(key, value, graph.progress.position, None)

    def count(self, progress: Progress) -> None:
        """Note that a snapshot has gone out."""
        progress.changed = False
        progress.serial += self._emit_changes

    def _solve(self, key: bytes, graph: Graph, position: int) -> tuple[Snapshot, Stats]:
        matcher = graph.matcher
        answer: Matching | Round
        if isinstance(matcher, Matcher):
            answer = matcher.matching()
            lists: dict[str, Any] = {"matching": list(starmap(Pair, answer.edges))}
        else:
            answer = matcher.assign()
            lists = _round_fields(answer)
        stats = matcher.stats()
        snapshot = Snapshot(
            schema=SCHEMA_VERSION,
            graph=graph_name(key),
            edges_seen=stats.edges_seen,
            partition=self._partition,
            offset=None if self._partition is None else position,
            algorithm=answer.algorithm,
            guarantee=answer.guarantee,
            weight=answer.weight,
            upper_bound=answer.upper_bound,
            instances=stats.instances,
            stored_edges=stats.stored_edges,
            part=1,
            parts=1,
            clock=matcher.clock,
            **lists,
        )
        return snapshot, stats

    def _publish(self, snapshot: Snapshot, progress: Progress) -> bytes:
        previous = progress.published
        self.count(progress)
        progress.weight, progress.upper_bound = snapshot.weight, snapshot.upper_bound
        if self._emit_changes:
            snapshot.serial = progress.serial
        # It is kept, so it is copied: the encoder leaves up to half as much again unused.
        progress.published = value = bytes(memoryview(snapshot_json.encode(snapshot)))
        if self._emit_changes:
            value = snapshot_json.encode(self._with_changes(snapshot, previous, progress.serial))
        return value

    def _with_changes(self, snapshot: Snapshot, previous: bytes, serial: int) -> Snapshot:
        before = (snapshot_json.decode(previous).matching or []) if previous else []
        after = snapshot.matching or []
        kept = set(before).intersection(after)
        whole = not previous or snapshot.dropped or (serial - 1) % self._full_every == 0
        return replace(
            snapshot,
            matching=after if whole else None,
            added=[pair for pair in after if pair not in kept],
            removed=[pair for pair in before if pair not in kept],
        )


def _round_fields(answer: Round) -> dict[str, Any]:
    # The pipeline gives a dispatcher nothing but text.
    edges: list[Any] = answer.edges
    expired: list[Any] = answer.expired
    return {
        "final": True,
        "waiting": answer.waiting,
        "matching": [
            Pair(u, v, weight, seq, edge_id, bonus, Waited(waited["u"], waited["v"]))
            for u, v, weight, seq, edge_id, bonus, waited in edges
        ],
        "expired": [Expired(**vertex) for vertex in expired],
    }


def _tally(snapshot: Snapshot) -> Tally | None:
    if not snapshot.final:
        return None
    waited = [pair.waited for pair in snapshot.matching or () if pair.waited]
    waits = [seconds for each in waited for seconds in (each.u, each.v)]
    return Tally(waits, len(snapshot.expired or ()), snapshot.waiting or 0)
