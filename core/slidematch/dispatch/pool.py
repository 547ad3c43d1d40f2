"""A dispatcher's state: a matcher's window, and the roster that decides which edges enter it."""

import math
from functools import cache
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from slidematch.checkpoint import Reader, Writer
from slidematch.dispatch import rosters
from slidematch.dispatch.holds import CANCELLATION, Holds, places_of
from slidematch.edges import NO_EDGES, Edges, Integers
from slidematch.kernels.ingest import drop_useless
from slidematch.kernels.roster import CAPACITIES, UNAPPLIED_CUTS, WAITING, admit, hold_all
from slidematch.names import End
from slidematch.results import Stats
from slidematch.settings import Settings
from slidematch.state import SPARE_NAMES, State
from slidematch.strategies.aside import LOST
from slidematch.strategies.full import Full

_NO_LAPSES: Integers = np.empty((0, 3), np.int64)


@cache
def _load_kernels() -> None:
    """Compile before anything changes, since that is when Ctrl-C is likely to come."""
    roster = rosters.empty_roster(1, 1)
    admit(roster, NO_EDGES, NO_EDGES, _NO_LAPSES, 0, 0)
    hold_all(roster, _NO_LAPSES.ravel(), 0, 0)


class Rules(NamedTuple):
    """A dispatcher's settings."""

    matching: Settings
    hold: int | None
    """In microseconds, or None for ever."""
    wait_bonus: float


class Pool(State):
    """After `flush`, the roster and the holds are up to date with the edges and the clock.

    Both ends of an edge that is neither cut nor expired are waiting.
    """

    __slots__ = ("_passed", "expired", "holds", "ignored_edges", "roster", "rules")

    owner: ClassVar[str] = "Dispatcher"
    strategy: Full

    def __init__(self, rules: Rules) -> None:
        # The window keeps every weight, since a bonus may yet lift it over the floor.
        super().__init__(rules.matching._replace(most_pairs=True, threshold=None))
        self.rules = rules
        is_final = rules.matching.repeats != "sum" and not rules.wait_bonus
        self._floors = -math.inf, rules.matching.floor() if is_final else -math.inf
        capacity = rules.matching.capacity
        self.roster = rosters.empty_roster(rules.matching.span, 1 if capacity is None else capacity)
        self.holds = Holds(rules.hold)
        self.expired: dict[End, None] = {}
        """Those that no round has reported yet, in order."""
        self.ignored_edges = 0
        self._passed: int | None = None  # The clock that the roster has reached.

    @property
    def given_settings(self) -> Settings:
        return self.rules.matching

    def flush(self) -> None:
        if self.clock != self._passed or self._pending:
            _load_kernels()
        super().flush()
        if self.clock != self._passed:
            self._admit(NO_EDGES, NO_EDGES)

    def settle(self) -> None:
        super().settle()
        if self.roster.totals[UNAPPLIED_CUTS]:
            self.strategy.withdraw_to(LOST, lambda edges: rosters.is_cut(self.roster, edges))
            self.roster.totals[UNAPPLIED_CUTS] = 0
            self._forget_lost_edges()

    def waited(self, vertex: int) -> float:
        """The seconds for which a waiting vertex has waited."""
        return ((self.clock or 0) - int(self.roster.rows["since"][vertex])) / 1e6

    def hold(self, vertices: Integers, places: int) -> None:
        """Tell the roster of holds that began or, with negative `places`, ended."""
        hold_all(self.roster, vertices, places, self.edges_seen)

    def cancel(self, end: End) -> None:
        self.flush()
        if self.holds.has(end, CANCELLATION):
            self.holds.remove(end, CANCELLATION)
        else:
            self.hold(self._numbers([end]), places_of(CANCELLATION))
        self.holds.add(end, CANCELLATION, (self.clock, None, None))
        self.expired.pop(end, None)
        self.sweep_if_due()

    def release(self, end: End, seq: int | None) -> bool:
        """End the hold of the pair `seq`, or else what it takes to free a place."""
        self.flush()
        if seq is not None:
            return seq != CANCELLATION and self._end_hold(end, seq)
        was_cancelled = self._end_hold(end, CANCELLATION)
        if was_cancelled and not self.roster.rows["is_taken"][self._numbers([end])[0]]:
            return True
        oldest = self.holds.oldest(end)
        return oldest is not None and self._end_hold(end, oldest)

    def allow_capacities(self) -> None:
        super().allow_capacities()
        self.rules = self.rules._replace(matching=self.rules.matching._replace(capacity=1))

    def stats(self) -> Stats:
        stats = super().stats()
        arrays = self.roster.rows.nbytes + self.roster.links.nbytes
        return stats._replace(nbytes=stats.nbytes + arrays + self.holds.nbytes)

    def write(self, writer: Writer) -> None:
        super().write(writer)
        rosters.write_roster(self.roster, writer)
        expired, ignored = list(self.expired), self.ignored_edges
        writer.json({"holds": self.holds.to_json(), "expired": expired, "ignored_edges": ignored})

    @classmethod
    def read(cls, reader: Reader) -> Self:
        pool = super().read(reader)
        pool.roster, pool._passed = rosters.read_roster(pool.roster, reader), pool.clock
        saved = reader.json()
        pool.ignored_edges = saved["ignored_edges"]
        pool.expired = dict.fromkeys(map(tuple, saved["expired"]))
        pool.holds.load_json(saved["holds"])
        vertices = pool._numbers([end for end, _ in pool.holds])
        np.add.at(pool.roster.rows["held"], vertices, [places_of(seq) for _, seq in pool.holds])
        pool.hold(vertices, 0)
        return pool

    def sweep_if_due(self) -> None:
        """Sweep once half the ids are of no use. A round alone, which empties the window, won't."""
        totals, window = self.roster.totals, self.strategy
        vertices = totals[WAITING] + totals[CAPACITIES] + len(self.holds)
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
            self.holds.begin(int(edges["stamp"][0]) if len(edges) else self.clock)
        lapses = _NO_LAPSES
        if lapsed := self.holds.pop_lapsed(self.clock):
            numbers = {"u": self.names.u.numbers, "v": self.names.v.numbers}
            lapses = np.array(
                [(time, numbers[side][name], places_of(seq)) for time, (side, name), seq in lapsed]
            )
        self.roster = rosters.with_room(self.roster, self.names.vertex_limit)
        is_ignored, expired = admit(self.roster, edges, stated, lapses, self.clock, self.edges_seen)
        if len(expired):
            self.expired.update(dict.fromkeys(self.names.ends_of(expired)))
        self._passed = self.clock
        return is_ignored

    def _end_hold(self, end: End, seq: int) -> bool:
        if not self.holds.has(end, seq):
            return False
        self.holds.remove(end, seq)
        self.hold(self._numbers([end]), -places_of(seq))
        return True

    def _numbers(self, ends: list[End]) -> Integers:
        """Each vertex's number, and a row for it, which a vertex never seen does not yet have."""
        numbers = [self.names.side(side).numbers[name] for side, name in ends]
        self.roster = rosters.with_room(self.roster, self.names.vertex_limit)
        return np.array(numbers, np.int64)

    def _forget_lost_edges(self) -> None:
        aside = self.strategy.aside
        if LOST in aside:
            aside.replace(LOST, rosters.of_the_waiting(self.roster, aside.of(LOST)))

    def _sweep(self, canonical: bool) -> None:
        self.settle()
        self._forget_lost_edges()
        self.strategy.aside.sort()
        rows = self.roster.rows
        held = (
            self._numbers([end for end, _ in self.holds])
            if canonical
            else rows["held"].nonzero()[0]
        )
        old = np.concatenate([rosters.named_vertices(self.roster), held], dtype=np.int32)
        new = old.copy()
        self.names.sweep(self.strategy.held_edges(), [new], canonical)
        self.roster = rosters.emptied(self.roster, self.names.vertex_limit)
        self.roster.rows[new] = rows[old]
        rosters.relink(self.roster)
