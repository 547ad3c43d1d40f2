"""Chooses what to draw of a graph: all of a small one, and a readable part of a large one."""

import heapq
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from operator import attrgetter
from typing import Any, NamedTuple

from slidematch import Matcher
from slidematch_consumer.monitoring.page.published import Published
from slidematch_consumer.pipeline.graph import Graph
from slidematch_consumer.pipeline.snapshot_json import Pair
from slidematch_consumer.settings.options import MatchingOptions

MOST_PAIRS = 12
MOST_UNPAIRED = 12
MOST_CANDIDATES = 100
# A sample starts from so many of the best pairs, and so many candidates of each vertex in it.
_SEEDS = 7
_RIVALS = 4
_RIVALS_OF_CENTRE = 8

# An id and, in a bipartite graph, its side.
_Vertex = tuple[Any, Any]


class _Line(NamedTuple):
    u: _Vertex
    v: _Vertex
    weight: float
    seq: int


def draw(
    graph: Graph, published: Published, options: MatchingOptions, centre: _Vertex | None
) -> dict[str, Any]:
    """The published pairs among the live graph's candidates. Nothing is solved.

    A sample grows from `centre` if that has candidates, and otherwise from the best pairs.
    A vertex that has a pair is never drawn without one, so it cannot look unmatched.
    """
    sample, pair_count = _Sample(options.bipartite), published.count()
    few_pairs = pair_count <= MOST_PAIRS
    if centre:
        sample.add_candidates(_candidates(graph, _RIVALS_OF_CENTRE, [centre]), published)
    if few_pairs or not sample.places:
        best = heapq.nsmallest if options.minimize else heapq.nlargest
        for pair in best(MOST_PAIRS if few_pairs else _SEEDS, published, key=attrgetter("weight")):
            sample.add_pair(pair)
    if dispatcher := graph.dispatcher:
        # Some of those who wait have no candidate left, and they matter most.
        for vertex, side, _ in dispatcher.longest_waiting(MOST_UNPAIRED + 1):
            sample.add_unpaired((vertex, side if options.bipartite else None))

    edges = _candidates(graph, MOST_CANDIDATES + 1) if few_pairs else []
    is_small = few_pairs and len(edges) <= MOST_CANDIDATES
    if not is_small:
        edges = [*_candidates(graph, _RIVALS, list(sample.places)), *edges]
    sample.add_candidates(edges, published)
    return {
        "whole": is_small and sample.all_fit,
        "all_pairs": pair_count,
        "vertices": [{"id": vertex, "side": side} for vertex, side in sample.places],
        "pairs": [sample.describe(line) for line in sample.pairs],
        "candidates": [
            sample.describe(line) | {"new": line.seq > published.edges_seen}
            for line in sample.candidates
        ],
    }


def _candidates(
    graph: Graph, limit: int, near: list[_Vertex] | None = None
) -> Sequence[Mapping[str, Any]]:
    if isinstance(graph.matcher, Matcher):
        # Given no pairs at all, a matcher would solve in order to mark the chosen ones.
        return graph.matcher.candidates(limit, near=near, pairs=())
    return graph.matcher.candidates(limit, near=near)


class _Sample:
    def __init__(self, bipartite: bool) -> None:
        self.places: dict[_Vertex, int] = {}
        self.pairs: list[_Line] = []
        self.candidates: list[_Line] = []
        self.all_fit = True
        self._bipartite = bipartite
        self._joined: set[frozenset[_Vertex]] = set()
        self._unpaired: Counter[str | None] = Counter()

    def describe(self, line: _Line) -> dict[str, Any]:
        return {"u": self.places[line.u], "v": self.places[line.v], "weight": line.weight}

    def add_pair(self, pair: Pair) -> None:
        self._join(_Line(*self._ends(pair.u, pair.v), pair.weight, pair.seq), self.pairs)

    def add_unpaired(self, vertex: _Vertex) -> None:
        if vertex not in self.places and self._make_room([], [vertex]):
            self.places[vertex] = len(self.places)

    def add_candidates(self, edges: Iterable[Mapping[str, Any]], pairs: Iterable[Pair]) -> None:
        """Add each edge that there is room for, and the pairs of its ends."""
        lines = [_Line(*self._ends(e["u"], e["v"]), e["weight"], e["seq"]) for e in edges]
        newcomers = {end for line in lines for end in line[:2]} - self.places.keys()
        pair_of = self._pairs_of(newcomers, pairs)
        for line in lines:
            if frozenset(line[:2]) in self._joined:
                continue
            ends = [end for end in (line.u, line.v) if end not in self.places]
            paired = [pair_of[end] for end in ends if end in pair_of]
            if self._make_room(paired, [end for end in ends if end not in pair_of]):
                for pair in paired:
                    self.add_pair(pair)
                self._join(line, self.candidates)

    def _pairs_of(self, vertices: set[Any], pairs: Iterable[Pair]) -> dict[_Vertex, Pair]:
        names = {name for name, _ in vertices}
        near = (pair for pair in pairs if pair.u in names or pair.v in names)
        return {end: pair for pair in near for end in self._ends(pair.u, pair.v) if end in vertices}

    def _make_room(self, pairs: list[Pair], unpaired: list[_Vertex]) -> bool:
        by_side = self._unpaired + Counter(side for _, side in unpaired)
        most_a_side = MOST_UNPAIRED // 2 if self._bipartite else MOST_UNPAIRED
        fits = (
            len(self.candidates) < MOST_CANDIDATES
            and len(self.pairs) + len(pairs) <= MOST_PAIRS
            and all(count <= most_a_side for count in by_side.values())
        )
        if fits:
            self._unpaired = by_side
        self.all_fit &= fits
        return fits

    def _join(self, line: _Line, lines: list[_Line]) -> None:
        if (ends := frozenset((line.u, line.v))) not in self._joined:
            self._joined.add(ends)
            lines.append(line)
            for end in (line.u, line.v):
                self.places.setdefault(end, len(self.places))

    def _ends(self, u: object, v: object) -> tuple[_Vertex, _Vertex]:
        return ((u, "u"), (v, "v")) if self._bipartite else ((u, None), (v, None))
