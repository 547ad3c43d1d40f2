"""The objectives as plain lists, solved by networkx. It shares no code with the library."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from datetime import timedelta
from fractions import Fraction
from typing import Any, NamedTuple

import networkx

End = tuple[str, Hashable]


class Row(NamedTuple):
    u: Hashable
    v: Hashable
    weight: float
    seq: int
    id: Hashable
    stamp: float
    capacity: int | None


@dataclass
class ObjectiveModel:
    """Takes the same calls as `Matcher`, with timestamps in epoch seconds."""

    window: int | timedelta | None
    bipartite: bool = False
    repeats: str = "heaviest"
    minimize: bool = False
    most_pairs: bool = False
    threshold: float | None = None
    capacity: int | None = None
    rows: list[Row] = field(default_factory=list)
    edges_seen: int = 0
    clock: float = -math.inf

    @property
    def span(self) -> float:
        if isinstance(self.window, timedelta):
            return self.window.total_seconds()
        return self.window or math.inf

    def add(
        self,
        u: Hashable,
        v: Hashable,
        weight: float,
        id: Hashable = None,
        timestamp: Any = None,
        capacity: int | None = None,
    ) -> bool:
        stamp = timestamp if isinstance(self.window, timedelta) else self.edges_seen + 1
        if stamp <= self.clock - self.span:
            return False
        self.advance(stamp)
        self.edges_seen += 1
        self.rows.append(Row(u, v, weight, self.edges_seen, id, self.clock, capacity))
        return True

    def advance(self, timestamp: float) -> None:
        self.clock = max(self.clock, timestamp)
        self.drop(lambda row: row.stamp <= self.clock - self.span)

    def remove_edge(self, u: Hashable = None, v: Hashable = None, id: Hashable = None) -> None:
        if id is None:
            pair = {self.end(u, "u"), self.end(v, "v")}
            self.drop(lambda row: set(self.ends(row)) == pair)
        else:
            self.drop(lambda row: row.id == id)

    def remove_vertex(self, vertex: Hashable, side: str = "u") -> None:
        self.drop(lambda row: self.end(vertex, side) in self.ends(row))

    def clear(self) -> None:
        self.rows = []

    def drop(self, is_gone: Callable[[Row], bool]) -> None:
        self.rows = [row for row in self.rows if not is_gone(row)]

    def end(self, vertex: Hashable, side: str) -> End:
        return side if self.bipartite else "u", vertex

    def ends(self, edge: Any) -> tuple[End, End]:
        return self.end(edge.u, "u"), self.end(edge.v, "v")

    def places(self, end: End) -> int:
        """How many more pairs the vertex may be in."""
        if not self.bipartite or end[0] == "v":
            return 1
        stated = [row.capacity for row in self.rows if row.u == end[1] and row.capacity is not None]
        return stated[-1] if stated else 1 if self.capacity is None else self.capacity

    def worth(self, row: Row) -> float:
        """What the pair adds to the answer's weight."""
        return row.weight

    def matchable(self) -> list[Row]:
        by_pair = defaultdict(list)
        for row in self.rows:
            by_pair[frozenset(self.ends(row))].append(row)
        pick = min if self.minimize else max
        pairs = []
        for ends, copies in by_pair.items():
            row = {
                "heaviest": pick(reversed(copies), key=lambda copy: copy.weight),
                "latest": copies[-1],
                "sum": copies[-1]._replace(weight=math.fsum(copy.weight for copy in copies)),
            }[self.repeats]
            worth, limit = self.worth(row), self.threshold
            passes = limit is None or (worth <= limit if self.minimize else worth >= limit)
            if len(ends) == 2 and passes and (worth > 0 or self.minimize or self.most_pairs):
                pairs.append(row)
        return pairs

    def optimum(self) -> tuple[int, float]:
        """The best matching's pairs and weight. A `u` has a copy for each of its places."""
        graph, sign = networkx.Graph(), -1 if self.minimize else 1
        rows = self.matchable()
        for row in rows:
            u, v = self.ends(row)
            for place in range(min(self.places(u), len(rows))):
                graph.add_edge((u, place), (v, 0), weight=sign * Fraction(self.worth(row)))
        best = networkx.max_weight_matching(graph, self.minimize or self.most_pairs)
        return len(best), sign * float(sum(graph.edges[ends]["weight"] for ends in best))

    def check(self, answer: Any) -> None:
        """Assert that the answer is a matching of the window, and as good as it says."""
        allowed = {row.seq: row for row in self.matchable()}
        edges: Sequence[Any] = answer.edges
        for edge in edges:
            assert edge.seq in allowed, f"{edge} is not a matchable edge of the window"
            assert edge[:5] == allowed[edge.seq][:5], f"{edge} is not {allowed[edge.seq]}"
        assert [edge.seq for edge in edges] == sorted({edge.seq for edge in edges})
        for end, pairs in Counter(end for edge in edges for end in self.ends(edge)).items():
            assert pairs <= self.places(end), f"{end} is in {pairs} pairs"
        total = math.fsum(self.worth(allowed[edge.seq]) for edge in edges)
        assert math.isclose(answer.weight, total, abs_tol=1e-9), f"{answer} should weigh {total}"
        most, best = self.optimum()
        if self.minimize or self.most_pairs:
            assert len(edges) == most, f"{answer} could have {most} pairs"
            assert math.isclose(answer.weight, best, abs_tol=1e-9), f"{answer} could weigh {best}"
            assert (answer.upper_bound, answer.guarantee) == (answer.weight, 1)
        else:
            assert answer.weight - 1e-9 <= best <= answer.upper_bound + 1e-9, f"{answer}: {best}"
            assert answer.upper_bound <= answer.guarantee * answer.weight + 1e-9
