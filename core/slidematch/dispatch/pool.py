"""A dispatcher's state: a matcher's window, and the roster that decides which edges enter it."""

import math
from functools import cache
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from slidematch.checkpoint import Reader, Writer
from slidematch.dispatch import holds, rosters
from slidematch.edges import NO_EDGES, Edges
from slidematch.kernels.ingest import drop_useless
from slidematch.kernels.roster import (
    CANCELLATION,
    CAPACITIES,
    FOREVER,
    HOLDS,
    OLDEST,
    UNAPPLIED_CUTS,
    WAITING,
    admit,
    begin_holds,
    end_hold,
)
from slidematch.names import End
from slidematch.results import Stats
from slidematch.settings import Settings
from slidematch.state import SPARE_NAMES, State
from slidematch.strategies.aside import LOST
from slidematch.strategies.full import Full


@cache
def load_kernels() -> None:
    """Compile before anything changes, since that is when Ctrl-C is likely to come."""
    roster = rosters.empty_roster(1, 1, 1, size=1)
    admit(roster, NO_EDGES, NO_EDGES, 0, 0)
    begin_holds(roster, NO_EDGES, 0)
    end_hold(roster, 0, CANCELLATION, 0)


class Rules(NamedTuple):
    """A dispatcher's settings."""

    matching: Settings
    hold: int | None
    """In microseconds, or None for ever."""
    wait_bonus: float


class Pool(State):
    """After `flush`, the roster is up to date with the edges and the clock.

    Both ends of an edge that is neither cut nor expired are waiting.
    """

    __slots__ = ("_passed", "expired", "ignored_edges", "roster", "rules")

    owner: ClassVar[str] = "Dispatcher"
    strategy: Full

    def __init__(self, rules: Rules) -> None:
        # The window keeps every weight, since a bonus may yet lift it over the floor.
        super().__init__(rules.matching._replace(most_pairs=True, threshold=None))
        self.rules = rules
        is_final = rules.matching.repeats != "sum" and not rules.wait_bonus
        self._floors = -math.inf, rules.matching.floor() if is_final else -math.inf
        capacity = rules.matching.capacity
        self.roster = rosters.empty_roster(
            rules.matching.span,
            FOREVER if rules.hold is None else rules.hold,
            1 if capacity is None else capacity,
        )
        self.expired: dict[End, None] = {}
        """Those that no round has reported yet, in order."""
        self.ignored_edges = 0
        self._passed: int | None = None  # The clock that the roster has reached.

    @property
    def given_settings(self) -> Settings:
        return self.rules.matching

    def flush(self) -> None:
        load_kernels()
        super().flush()
        if self.clock != self._passed:
            self._admit(NO_EDGES, NO_EDGES)

    def advance(self, time: int) -> bool:
        """Move the clock forward, with no pass over the edges. Say whether anyone stops waiting."""
        if self.clock is not None and time <= self.clock:
            return False
        self.flush()
        waiting, self.clock = self.roster.totals[WAITING], time
        self.flush()
        self.strategy.expire(self.horizon())
        self.sweep_if_due()
        return bool(self.roster.totals[WAITING] < waiting)

    def settle(self) -> None:
        super().settle()
        if self.roster.totals[UNAPPLIED_CUTS]:
            self.strategy.withdraw_to(LOST, lambda edges: rosters.is_cut(self.roster, edges))
            self.roster.totals[UNAPPLIED_CUTS] = 0
            self._forget_lost_edges()

    def settle_ids(self) -> None:
        super().settle_ids()
        if self.roster.totals[UNAPPLIED_CUTS]:
            self.settle()

    def waited(self, vertex: int) -> float:
        """The seconds for which a waiting vertex has waited."""
        return ((self.clock or 0) - int(self.roster.rows["since"][vertex])) / 1e6

    def hold(self, new: Edges) -> None:
        self.roster = holds.with_more(self.roster, new, self.edges_seen)

    def cancel(self, end: End) -> None:
        self.flush()
        vertex = self.names.side(end[0]).number(end[1])
        self.roster = rosters.with_room(self.roster, self.names.vertex_limit)
        self._end_hold(vertex, CANCELLATION)
        self.hold(holds.cancellation(vertex, self.clock or 0))
        self.expired.pop(end, None)
        self.sweep_if_due()

    def release(self, end: End, seq: int | None) -> bool:
        """End the hold of the pair `seq`, or else what it takes to free a place."""
        self.flush()
        if (vertex := self.find(end)) is None:
            return False
        if seq is not None:
            return 0 < seq <= self.edges_seen and self._end_hold(vertex, seq)
        if self._end_hold(vertex, CANCELLATION) and not self.roster.rows["is_taken"][vertex]:
            return True
        return self._end_hold(vertex, OLDEST)

    def find(self, end: End) -> int | None:
        """The vertex's number, if it has one and a row of the roster."""
        vertex = self.names.find(end)
        return vertex if vertex is not None and vertex < len(self.roster.rows) else None

    def allow_capacities(self) -> None:
        super().allow_capacities()
        self.rules = self.rules._replace(matching=self.rules.matching._replace(capacity=1))

    def stats(self) -> Stats:
        stats = super().stats()
        arrays = self.roster.rows, self.roster.links, self.roster.holds, self.roster.earlier
        return stats._replace(nbytes=stats.nbytes + sum(array.nbytes for array in arrays))

    def write(self, writer: Writer) -> None:
        super().write(writer)
        rosters.write_roster(self.roster, writer)
        writer.edges(holds.in_force(self.roster))
        writer.json({"expired": list(self.expired), "ignored_edges": self.ignored_edges})

    @classmethod
    def read(cls, reader: Reader) -> Self:
        pool = super().read(reader)
        pool.roster, pool._passed = rosters.read_roster(pool.roster, reader), pool.clock
        pool.hold(reader.edges())
        saved = reader.json()
        pool.ignored_edges = saved["ignored_edges"]
        pool.expired = dict.fromkeys(map(tuple, saved["expired"]))
        return pool

    def sweep_if_due(self) -> None:
        """Sweep once half the ids are of no use. A round alone, which empties the window, won't."""
        totals, window = self.roster.totals, self.strategy
        vertices = totals[WAITING] + totals[CAPACITIES] + 2 * totals[HOLDS]
        edges = window.stored_edges + window.edges_aside if self.names.has_ids else 0
        if len(self.names) > 2 * (vertices + edges) + window.edges_aside + SPARE_NAMES:
            self._sweep(canonical=False)

    def _header(self) -> dict[str, Any]:
        rules = {"hold": self.rules.hold, "wait_bonus": self.rules.wait_bonus}
        return super()._header() | {"settings": self.rules.matching._asdict(), **rules}

    @classmethod
    def _from_header(cls, saved: dict[str, Any]) -> Self:
        return cls(Rules(Settings(**saved["settings"]), saved["hold"], saved["wait_bonus"]))

    def _store(self, edges: Edges, stated: Edges) -> None:
        is_ignored = self._admit(edges, stated)
        if ignored := int(np.count_nonzero(is_ignored)):
            self.ignored_edges += ignored
            self.strategy.set_aside(LOST, edges.compress(is_ignored))
            edges = edges.compress(~is_ignored)
        size, unmatchable = drop_useless(edges, *self._floors)
        self._unmatchable += unmatchable
        self.strategy.feed(edges[:size])

    def _admit(self, edges: Edges, stated: Edges) -> Any:
        assert self.clock is not None
        if self._passed is None:
            # Cancellations that came before the graph had a clock begin now.
            self.roster.holds["stamp"] = edges["stamp"][0] if len(edges) else self.clock
        self.roster = rosters.with_room(self.roster, self.names.vertex_limit)
        is_ignored, expired = admit(self.roster, edges, stated, self.clock, self.edges_seen)
        if len(expired):
            self.expired.update(dict.fromkeys(self.names.ends_of(expired)))
        self._passed = self.clock
        return is_ignored

    def _end_hold(self, vertex: int, seq: int) -> bool:
        return end_hold(self.roster, vertex, seq, self.edges_seen)

    def _forget_lost_edges(self) -> None:
        aside = self.strategy.aside
        if LOST in aside:
            aside.replace(LOST, rosters.of_the_waiting(self.roster, aside.of(LOST)))

    def _sweep(self, canonical: bool) -> None:
        self.settle()
        self._forget_lost_edges()
        self.strategy.aside.sort()
        named, in_force = rosters.named_vertices(self.roster), holds.in_force(self.roster)
        old = np.concatenate([named, in_force["u"], in_force["v"]])
        new = old.copy()
        self.names.sweep(self.strategy.held_edges(), [new], canonical)
        in_force["u"], in_force["v"] = new[len(named) :].reshape(2, -1)
        self.roster = rosters.renumbered(self.roster, old, new, self.names.vertex_limit)
        self.hold(in_force)
