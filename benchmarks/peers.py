"""Other matching libraries, each given its input ready made so that only its own work is timed."""

import signal
import subprocess
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

import numpy as np
import rustworkx

from benchmarks.measuring import cpu_seconds
from testkit.families import distinct
from testkit.lemon import MissingPeerError, Run
from testkit.shapes import EdgeArrays, edge_arrays
from testkit.streams import Stream

_HERE = Path(__file__).resolve().parent
ORTOOLS_PYTHON = _HERE.parent / ".venv-ortools" / "bin" / "python"

_INTEGER_SCALE = 2**40


def simple_graph(stream: Stream) -> EdgeArrays:
    """The heaviest copy of each pair that can be matched."""
    us, vs = np.unique(np.stack(stream[:2]), return_inverse=True)[1]
    is_useful = stream.weights > 0
    return distinct(edge_arrays(us[is_useful], vs[is_useful], stream.weights[is_useful]))


def run_rustworkx(graph: EdgeArrays) -> Run:
    theirs = rustworkx.PyGraph()
    theirs.extend_from_weighted_edge_list(
        [(u, v, round(weight * _INTEGER_SCALE)) for u, v, weight in graph.edges()]
    )
    seconds, pairs = cpu_seconds(lambda: rustworkx.max_weight_matching(theirs, weight_fn=int))
    return Run(seconds, sum(theirs.get_edge_data(*pair) for pair in pairs) / _INTEGER_SCALE)


def run_assigner(peer: str, graph: EdgeArrays, limit: float) -> Run | None:
    """One of the peers in assigners.py, or None if it has not ended after `limit` CPU seconds."""
    rows, columns = (np.unique(ends, return_inverse=True)[1] for ends in graph[:2])
    python = ORTOOLS_PYTHON if peer == "OR-tools" else sys.executable
    with tempfile.NamedTemporaryFile(suffix=".npz") as file:
        np.savez(file.name, rows=rows, columns=columns, weights=graph.weights)
        command = [python, "-P", _HERE / "assigners.py", peer, file.name, str(limit)]
        ended = subprocess.run(command, stdout=subprocess.PIPE)
    if ended.returncode == -signal.SIGPROF:
        return None
    ended.check_returncode()
    return Run(*map(float, ended.stdout.split()))


class SlidingSuitor:
    """NetworKit's dynamic Suitor over a window that starts as the first edges of `stream`.

    Its graph holds each pair's heaviest copy in the window. Finding that copy is not timed.
    """

    def __init__(self, stream: Stream, window: int) -> None:
        try:
            import networkit
        except ImportError:
            raise MissingPeerError("NetworKit was not measured: install the bench extra.") from None
        self._event = networkit.dynamics.GraphEvent
        self._kinds = networkit.dynamics.GraphEventType
        self._edges = [(min(u, v), max(u, v), weight) for u, v, weight in stream.rows()]
        self._window = self._seen = window
        self._copies: dict[tuple[int, int], list[int]] = defaultdict(list)
        for position in range(window):
            self._enter(position)
        self._graph = networkit.Graph(max(v for _, v, _ in self._edges) + 1, weighted=True)
        for ends in self._copies:
            self._graph.addEdge(*ends, self._heaviest(ends))
        self._suitor = networkit.matching.DynamicBSuitorMatcher(self._graph, 1)
        self._suitor.run()

    def slide(self, edges: int) -> tuple[float, float]:
        """Takes the next edges and builds the matching. Returns the seconds and its weight."""
        changes = []
        for position in range(self._seen, self._seen + edges):
            for step, at in ((self._leave, position - self._window), (self._enter, position)):
                ends = self._edges[at][:2]
                before = self._heaviest(ends)
                step(at)
                if (after := self._heaviest(ends)) != before:
                    if before:
                        changes.append(
                            (*ends, 0.0, self._event(self._kinds.EDGE_REMOVAL, *ends, 0))
                        )
                    if after:
                        event = self._event(self._kinds.EDGE_ADDITION, *ends, after)
                        changes.append((*ends, after, event))
        self._seen += edges
        add, remove, update = self._graph.addEdge, self._graph.removeEdge, self._suitor.update

        def apply() -> list[set[int]]:
            for u, v, weight, event in changes:
                if weight:
                    add(u, v, weight)
                else:
                    remove(u, v)
                update(event)
            self._suitor.buildBMatching()
            return self._suitor.getBMatching().getMatches()

        seconds, partners = cpu_seconds(apply)
        pairs = [(u, v) for u, others in enumerate(partners) for v in others if u < v]
        assert len({end for ends in pairs for end in ends}) == 2 * len(pairs), "not a matching"
        return seconds, sum(map(self._heaviest, pairs))

    def _heaviest(self, ends: tuple[int, int]) -> float:
        copies = self._copies.get(ends)
        return self._edges[copies[0]][2] if copies else 0.0

    def _enter(self, position: int) -> None:
        u, v, weight = self._edges[position]
        if u != v and weight > 0:
            copies = self._copies[u, v]
            while copies and self._edges[copies[-1]][2] <= weight:
                copies.pop()
            copies.append(position)

    def _leave(self, position: int) -> None:
        copies = self._copies.get(self._edges[position][:2])
        if copies and copies[0] == position:
            del copies[0]
