"""Feeds every contender the same events, and scores their snapshots."""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from time import process_time

from slidematch_consumer.comparison.contenders import EXACT, FULL, Contenders, Reading, Runner
from slidematch_consumer.events.model import (
    DEFAULT_GRAPH,
    Clear,
    Edge,
    Event,
    Reason,
    Rejection,
    Release,
    Removal,
)
from slidematch_consumer.events.records.row_ledger import RowLedger
from slidematch_consumer.pipeline.snapshot_json import certified_quality

# Edges that the exact solver may be given, over all snapshots: a minute or so of its time.
EXACT_WORK = 5e7

_NO_RELEASE = Rejection(Reason.INVALID_FIELD, "the op release needs --assign, which compare lacks")


@dataclass
class Score:
    """One contender's results. Sizes add up the largest seen at a snapshot of each graph."""

    guarantee: float = 1.0
    in_expectation: bool = False
    qualities: list[float] = field(default_factory=list)
    certified: list[float] = field(default_factory=list)
    stored_edges: int = 0
    nbytes: int = 0
    seconds: dict[str, float] = field(default_factory=lambda: {"adding": 0.0, "solving": 0.0})

    @contextmanager
    def timing(self, work: str) -> Iterator[None]:
        started = process_time()
        yield
        self.seconds[work] += process_time() - started


@dataclass
class _Graph:
    runners: dict[str, Runner]
    waiting: list[Edge] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    edges_since_snapshot: int = 0
    changed: bool = False
    largest: dict[str, tuple[int, int]] = field(default_factory=dict)


class Trial:
    """Takes a snapshot after every `every` edges of a graph, and one more at the end.

    Quality is measured against `exact` until that has used up `exact_work`, and from then on
    against the least upper bound of any contender. `full` must be among the contenders.
    """

    def __init__(self, contenders: Contenders, every: int, exact_work: float = EXACT_WORK) -> None:
        self.scores = {name: Score() for name in contenders}
        self.withdrawn: dict[str, str] = {}
        self.edges = self.snapshots = self.bounded_snapshots = 0
        self._contenders = contenders
        self._every = every
        self._exact_work = exact_work
        self._graphs: dict[str, _Graph] = {}
        self._rows = RowLedger()
        self._rejections: list[tuple[int, Rejection]] = []

    @property
    def graphs(self) -> int:
        return len(self._graphs)

    def process(self, batch: Iterable[tuple[int, Event]]) -> list[tuple[int, Rejection]]:
        """Apply (line, event) pairs, and return the lines that could not be used."""
        fed: dict[str, _Graph] = {}
        for line, event in self._rows.resolve(batch):
            if isinstance(event, Release):
                event = _NO_RELEASE
            if isinstance(event, Rejection):
                self._rejections.append((line, event))
                continue
            key = event.graph or DEFAULT_GRAPH
            if isinstance(event, Removal | Clear):
                self._remove(self._graph(key), event, line)
                continue
            graph = fed[key] = self._graph(key)
            graph.waiting.append(event)
            graph.lines.append(line)
            if graph.edges_since_snapshot + len(graph.waiting) == self._every:
                self._feed(graph)
        for graph in fed.values():
            self._feed(graph)
        rejections, self._rejections = self._rejections, []
        return sorted(rejections, key=lambda rejection: rejection[0])

    def finish(self) -> None:
        """Take the last snapshot of each graph that has changed since its previous one."""
        for graph in self._graphs.values():
            if graph.changed:
                self._snapshot(graph)

    def _graph(self, key: str) -> _Graph:
        if key not in self._graphs:
            self._graphs[key] = _Graph({name: self._contenders[name]() for name in self.scores})
        return self._graphs[key]

    def _feed(self, graph: _Graph) -> None:
        if not graph.waiting:
            return
        with self.scores[FULL].timing("adding"):
            late = graph.runners[FULL].extend(graph.waiting, graph.lines)
        for name in [name for name in graph.runners if name != FULL]:
            try:
                with self.scores[name].timing("adding"):
                    graph.runners[name].extend(graph.waiting, graph.lines)
            except ValueError as error:
                self._withdraw(name, str(error))
        self._rejections += [
            (edge.position, Rejection(Reason.LATE, edge.explain("line"))) for edge in late
        ]
        taken = len(graph.waiting) - len(late)
        graph.waiting, graph.lines = [], []
        self.edges += taken
        graph.edges_since_snapshot += taken
        graph.changed |= taken > 0
        if graph.edges_since_snapshot == self._every:
            self._snapshot(graph)

    def _remove(self, graph: _Graph, removal: Removal | Clear, line: int) -> None:
        self._feed(graph)
        graph.changed = True
        for name, runner in list(graph.runners.items()):
            try:
                with self.scores[name].timing("adding"):
                    runner.remove(removal, line)
            except ValueError as error:
                self._withdraw(name, f"line {line}: {error}")

    def _snapshot(self, graph: _Graph) -> None:
        readings = {FULL: self._read(graph, FULL)}
        if readings[FULL].guarantee > 1:  # Or else `full` has done the same work.
            self._exact_work -= readings[FULL].stored_edges
        if self._exact_work < 0 and EXACT in self.scores:
            self._withdraw(EXACT, "too slow for this file; --exact runs it all the same")
        readings |= {name: self._read(graph, name) for name in graph.runners if name != FULL}
        # The bound of `exact` is the optimum itself.
        best = min(math.inf if r.upper_bound is None else r.upper_bound for r in readings.values())
        for name, reading in readings.items():
            score = self.scores[name]
            score.guarantee = max(score.guarantee, reading.guarantee)
            score.in_expectation = reading.in_expectation
            score.qualities.append(certified_quality(reading.weight, best))
            if reading.upper_bound is not None:
                score.certified.append(certified_quality(reading.weight, reading.upper_bound))
            stored_edges, nbytes = graph.largest.get(name, (0, 0))
            larger = max(stored_edges, reading.stored_edges), max(nbytes, reading.nbytes or 0)
            graph.largest[name] = larger
            score.stored_edges += larger[0] - stored_edges
            score.nbytes += larger[1] - nbytes
        self.snapshots += 1
        self.bounded_snapshots += EXACT not in readings
        graph.edges_since_snapshot, graph.changed = 0, False

    def _read(self, graph: _Graph, name: str) -> Reading:
        with self.scores[name].timing("solving"):
            return graph.runners[name].read()

    def _withdraw(self, name: str, reason: str) -> None:
        self.withdrawn[name] = reason
        del self.scores[name]
        for graph in self._graphs.values():
            del graph.runners[name]
