"""What a dispatcher must do, as plain lists and dicts. It shares no code with the library."""

import math
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from datetime import timedelta
from typing import Any

from testkit.objectives import End, ObjectiveModel, Row

CANCELLED = "cancelled"


@dataclass
class DispatchModel(ObjectiveModel):
    """Takes the same calls as `Dispatcher`, but is told each round, which it checks."""

    hold: timedelta | str | None = None
    wait_bonus: float = 0.0
    since: dict[End, float] = field(default_factory=dict)
    named: dict[End, float] = field(default_factory=dict)
    stated: dict[End, tuple[int, float]] = field(default_factory=dict)
    # When each began, by vertex and by the pair's `seq` or CANCELLED.
    holds: dict[tuple[End, int | str], float] = field(default_factory=dict)
    expired: list[End] = field(default_factory=list)
    ignored_edges: int = 0

    def add(
        self,
        u: Hashable,
        v: Hashable,
        weight: float,
        id: Hashable = None,
        timestamp: Any = None,
        capacity: int | None = None,
    ) -> bool:
        if not super().add(u, v, weight, id, timestamp):
            return False
        row = self.rows.pop()
        ends = self.ends(row)
        if capacity is not None:
            self.stated[ends[0]] = capacity, self.clock
            self._take_the_full()
        if any(map(self.is_taken, ends)):
            self.ignored_edges += 1
        else:
            self.rows.append(row)
        for end in ends:
            if not self.is_taken(end):
                self.since.setdefault(end, self.clock)
                self.named.pop(end, None)
                self.named[end] = self.clock
        return True

    def advance(self, timestamp: float) -> None:
        if self.clock == -math.inf:
            self.holds = dict.fromkeys(self.holds, timestamp)
        hold = self.hold or self.window
        length = hold.total_seconds() if isinstance(hold, timedelta) else math.inf
        moments = [began + length for began in self.holds.values()]
        moments += [stamp + self.span for _, stamp in self.stated.values()]
        for now in sorted(moment for moment in [*moments, timestamp] if moment <= timestamp):
            super().advance(now)
            self.holds = {key: at for key, at in self.holds.items() if at + length > now}
            for end in [end for end, at in self.named.items() if at + self.span <= now]:
                del self.since[end], self.named[end]
                self.expired += [end] * (end not in self.expired)
            self.stated = {end: s for end, s in self.stated.items() if s[1] + self.span > now}
            self._take_the_full()

    def remove_vertex(self, vertex: Hashable, side: str = "u") -> None:
        end = self.end(vertex, side)
        self.holds[end, CANCELLED] = self.clock
        self.expired = [other for other in self.expired if other != end]
        self._take_the_full()

    def release(self, vertex: Hashable, side: str = "u", seq: int | None = None) -> bool:
        end, before = self.end(vertex, side), len(self.holds)
        if seq is not None:
            self.holds.pop((end, seq), None)
        elif self.holds.pop((end, CANCELLED), None) is None or self.is_taken(end):
            for oldest in [key for key in self.holds if key[0] == end][:1]:
                del self.holds[oldest]
        return len(self.holds) < before

    def withdraw(self, seqs: Iterable[int]) -> None:
        self.drop(lambda row: row.seq in seqs)

    def places(self, end: End) -> int:
        usual = self.capacity if self.capacity is not None and end[0] == "u" else 1
        return self.stated.get(end, (usual,))[0] - sum(holder == end for holder, _ in self.holds)

    def is_taken(self, end: End) -> bool:
        is_held = any(holder == end for holder, _ in self.holds)
        return (end, CANCELLED) in self.holds or (is_held and self.places(end) <= 0)

    def waits(self, edge: Any) -> dict[str, float]:
        u, v = self.ends(edge)
        return {"u": self.clock - self.since[u], "v": self.clock - self.since[v]}

    def worth(self, row: Row) -> float:
        bonus = self.wait_bonus * sum(self.waits(row).values())
        return row.weight - bonus if self.minimize else row.weight + bonus

    def counts(self) -> tuple[int, int, int, float, bool]:
        """`waiting`, `taken`, `ignored_edges`, `longest_wait` and `needs_round`."""
        taken = sum(map(self.is_taken, {end for end, _ in self.holds}))
        longest = max((self.clock - since for since in self.since.values()), default=0)
        return len(self.since), taken, self.ignored_edges, longest, bool(self.since or self.expired)

    def accept(self, held: Any) -> None:
        """Assert that the round is a best one, and take its pairs."""
        self.check(held)
        assert held.expired == [{side: vertex} for side, vertex in self.expired]
        self.expired = []
        for edge in held.edges:
            assert edge.waited == self.waits(edge)
            assert edge.bonus == self.wait_bonus * sum(edge.waited.values())
            for end in self.ends(edge):
                assert not self.is_taken(end), f"{end} is given out twice"
                self.holds[end, edge.seq] = self.clock
        self._take_the_full()
        assert (held.waiting, held.final) == (len(self.since), True)

    def _take_the_full(self) -> None:
        for end in list(filter(self.is_taken, self.since)):
            del self.since[end], self.named[end]
            super().remove_vertex(end[1], end[0])
