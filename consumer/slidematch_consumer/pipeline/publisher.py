"""Turns a graph's present answer into the snapshot that is published."""

import time
from itertools import starmap
from typing import NamedTuple

from msgspec.structs import replace

from slidematch import Matcher, Stats
from slidematch_consumer.pipeline import snapshot_json
from slidematch_consumer.pipeline.graph import Graph, Progress
from slidematch_consumer.settings.options import SnapshotOptions
from slidematch_consumer.text import graph_name


class GraphReport(NamedTuple):
    """What monitoring shows of a graph. `snapshot` is the last one in full, or empty."""

    stats: Stats
    weight: float
    upper_bound: float
    snapshot: bytes


class Publication(NamedTuple):
    """A snapshot as JSON, at an input position. A dropped graph's has no report."""

    key: bytes
    value: bytes
    position: int
    report: GraphReport | None
    seconds: float = 0.0


def report(stats: Stats, progress: Progress) -> GraphReport:
    """The report on a graph with these stats."""
    return GraphReport(stats, progress.weight, progress.upper_bound, progress.published)


class Publisher:
    """Words the snapshots of one partition; `partition` is None for a file."""

    def __init__(self, options: SnapshotOptions, partition: int | None) -> None:
        self._emit_changes = options.emit == "changes"
        self._full_every = options.full_every
        self._partition = partition

    def snapshot(self, key: bytes, graph: Graph) -> Publication:
        """Solve the graph, and note in its progress that this was published."""
        progress, began = graph.progress, time.perf_counter()
        snapshot, stats = self._solve(key, graph.matcher, progress.position)
        value = self._publish(snapshot, progress)
        seconds = time.perf_counter() - began
        return Publication(key, value, progress.position, report(stats, progress), seconds)

    def farewell(self, key: bytes, graph: Graph, empty: Matcher) -> Publication:
        """The last word on a dropped graph: the answer of an `empty` matcher."""
        snapshot, _ = self._solve(key, empty, graph.progress.position)
        snapshot.edges_seen, snapshot.dropped = graph.matcher.edges_seen, True
        return Publication(
            key, self._publish(snapshot, graph.progress), graph.progress.position, None
        )

    def count(self, progress: Progress) -> None:
        """Note that a snapshot has gone out."""
        progress.changed = False
        progress.serial += self._emit_changes

    def _solve(
        self, key: bytes, matcher: Matcher, position: int
    ) -> tuple[snapshot_json.Snapshot, Stats]:
        answer, stats = matcher.matching(), matcher.stats()
        snapshot = snapshot_json.Snapshot(
            schema=snapshot_json.SCHEMA_VERSION,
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
            matching=list(starmap(snapshot_json.Pair, answer.edges)),
        )
        return snapshot, stats

    def _publish(self, snapshot: snapshot_json.Snapshot, progress: Progress) -> bytes:
        previous = progress.published
        self.count(progress)
        progress.weight, progress.upper_bound = snapshot.weight, snapshot.upper_bound
        if self._emit_changes:
            snapshot.serial = progress.serial
        progress.published = value = snapshot_json.encode(snapshot)
        if self._emit_changes:
            value = snapshot_json.encode(self._with_changes(snapshot, previous, progress.serial))
        return value

    def _with_changes(
        self, snapshot: snapshot_json.Snapshot, previous: bytes, serial: int
    ) -> snapshot_json.Snapshot:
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
