"""`full` and `exact`: keep every edge of the window that can still count, and solve on request."""

from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import NDArray

from slidematch.checkpoint import Reader, Writer
from slidematch.edges import EdgeQueue, Edges, Integers, in_order, join
from slidematch.kernels.ingest import find_distinct
from slidematch.kernels.repeats import pair_keys, sum_copies
from slidematch.objectives import latest_capacities, solve_for
from slidematch.removals import Removals
from slidematch.results import EdgeId
from slidematch.settings import Settings
from slidematch.strategies.aside import (
    CAPACITIES,
    REJECTED,
    SUPERSEDED,
    Aside,
    revivable,
)
from slidematch.strategies.base import Answer, Strategy
from slidematch.strategies.dense import solve_shortlist
from slidematch.strategies.superseded import forget_superseded, take_superseded

SMALLEST_BLOCK = 1024
LONG_AGO = -(2**62)


class Full(Strategy):
    """The tail is the window. Once settled it depends on the stream alone, not on when it settled.

    Settling takes a pass over the window, so it waits for a read, or until the new edges or
    removals are a fair share of the old edges.
    """

    __slots__ = (
        "_backlog",
        "_forgotten",
        "_horizon",
        "_removals",
        "_unsettled",
        "aside",
        "has_warned",
        "no_ids",
    )

    name = "full"

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self.room = SMALLEST_BLOCK
        self.aside = Aside()
        self.no_ids = False
        """A promise that no edge held can be removed alone, so superseded copies are no use."""
        self.has_warned = False
        """Whether the log has been told of `has_forgotten`."""
        self._unsettled = 0  # The edges at the end of the tail that may repeat a pair.
        self._backlog = 0  # Removals, and edges set aside, since the last settling.
        self._removals: Removals | None = None
        self._horizon = self._forgotten = LONG_AGO

    @property
    def guarantee(self) -> float:
        return self.settings.solver_guarantee()

    @property
    def edges_aside(self) -> int:
        return sum(map(len, self.aside.values())) if self.aside else 0

    @property
    def nbytes(self) -> int:
        return self.tail.nbytes + sum(queue.nbytes for queue in self.aside.values())

    @property
    def has_forgotten(self) -> bool:
        """Whether the window reaches back to a superseded copy that was not kept."""
        return self._forgotten > self._horizon

    @property
    def may_drop_ids(self) -> bool:
        """Whether settling may drop an edge of the window that has not been removed by its id."""
        return not self.settings.removals or bool(self._removals and not self._removals.all_by_id)

    def append(self, edges: Edges) -> None:
        super().append(edges)
        self._unsettled += len(edges)

    def reject(self, edges: Edges) -> None:
        self.set_aside(REJECTED, edges)

    def set_aside(self, kind: str, edges: Edges) -> None:
        if len(edges):
            self.aside.add(kind, edges)
            self._horizon = max(self._horizon, int(edges["stamp"][-1]) - self.settings.span)
            self._put_off(len(edges))

    def remove(self, u: int, v: int, last_seq: int) -> None:
        """Withdraw the copies, up to `last_seq`, of a pair or, with `ANY_VERTEX`, of all at `u`."""
        self._removals = self._removals or Removals()
        self._removals.add_ends(u, v, last_seq)
        self._put_off(1)

    def remove_seqs(self, seqs: list[int], *, by_id: bool = False) -> None:
        """Withdraw single edges. What they had superseded counts again."""
        self._removals = self._removals or Removals()
        self._removals.add_seqs(seqs, by_id)
        self._put_off(len(seqs))

    def withdraw_to(self, kind: str, select: Callable[[Edges], NDArray[np.bool_]]) -> None:
        """Set aside the settled edges that `select` marks: all older copies with a newer one."""
        superseded, edges = self.aside.of(SUPERSEDED), self.tail.edges
        was_selected, is_selected = select(superseded), select(edges)
        self.aside.add(kind, join([superseded.compress(was_selected), edges.compress(is_selected)]))
        self.aside.replace(SUPERSEDED, superseded.compress(~was_selected))
        self.tail = EdgeQueue(edges.compress(~is_selected))

    def clear(self) -> None:
        self.tail, self.aside, self._removals = EdgeQueue(), Aside(), None
        self._unsettled, self._forgotten = 0, LONG_AGO

    def close_block(self) -> Strategy:
        self.settle()
        self.room = max(SMALLEST_BLOCK, len(self.tail))
        if self.settings.removals:
            self.room += self.edges_aside
        return self

    def expire(self, horizon: int) -> None:
        self.tail.expire(horizon)
        self._horizon = max(self._horizon, horizon)

    def settle(self) -> None:
        # Repeats go first, while the unsettled edges are still the last ones.
        if self._unsettled:
            self._drop_superseded()
        if self.aside:
            self.aside.expire(self._horizon)
        if removals := self._removals:
            self.tail = EdgeQueue(removals.spare(self.tail.edges))
            self.aside.filter(removals.spare)
            self._removals = None
            if removals.seqs and SUPERSEDED in self.aside:
                self.tail = EdgeQueue(self._all_copies())
                del self.aside[SUPERSEDED]
                self._unsettled = len(self.tail)
                self._drop_superseded()
        self._backlog = 0

    def thin_aside(self, ids_of: Callable[[Integers], list[EdgeId | None]]) -> None:
        """Forget the copies and capacities that no removal by id could bring back."""
        if SUPERSEDED in self.aside:
            copies, latest_wins = self._all_copies(), self.settings.repeats == "latest"
            kept = revivable(copies, ids_of(copies["seq"]), latest_wins)
            is_aside = np.isin(kept["seq"], self.tail.edges["seq"], invert=True)
            self.aside.replace(SUPERSEDED, kept.compress(is_aside))
        if len(stated := self.aside.of(CAPACITIES)):
            self.aside.replace(CAPACITIES, revivable(stated, ids_of(stated["seq"]), True))

    def pairs(self) -> Edges:
        """The window with `repeats` applied. Under "heaviest", lighter copies may remain."""
        edges = self.tail.edges
        if self.settings.repeats != "sum":
            return edges
        pairs, pair_of = find_distinct(pair_keys(edges))
        return sum_copies(edges, pair_of, len(pairs))

    def capacities(self, edges: Edges) -> Integers | None:
        """The capacity of each edge's `u`, if capacities are in use."""
        if self.settings.capacity is None:
            return None
        return latest_capacities(edges, self.aside.of(CAPACITIES), self.settings.capacity)

    def solve(self, previous: Edges) -> Answer:
        settings, edges = self.settings, self.pairs()
        if self.guarantee > 1 and settings.capacity is None:
            if settings.repeats != "heaviest":
                edges = edges.compress(edges["weight"] > settings.floor())
            if answer := solve_shortlist(edges, settings.bipartite, self.vertex_limit):
                return answer
        return solve_for(settings, edges, self.capacities(edges))

    def held_edges(self) -> list[Edges]:
        return [self.tail.edges, *self._aside_of(sorted(self.aside))]

    def counting_edges(self) -> list[Edges]:
        return [self.tail.edges, *self._aside_of([CAPACITIES])]

    def write(self, writer: Writer) -> None:
        if self.settings.removals:
            # Its blocks decide nothing, and their length follows the timing of reads.
            self.room = SMALLEST_BLOCK
        super().write(writer)
        writer.json({"forgotten": self._forgotten if self.has_forgotten else None})
        self.aside.write(writer)

    def read(self, reader: Reader) -> None:
        super().read(reader)
        if reader.version == 1:
            # That format kept no superseded copy, and no word of whether there had been one.
            if self.settings.repeats != "sum" and len(self.tail):
                self._forgotten = int(self.tail.edges["stamp"][-1])
            return
        if (forgotten := reader.json()["forgotten"]) is not None:
            self._forgotten = int(forgotten)
        self.aside.read(reader)

    def _aside_of(self, kinds: Iterable[str]) -> list[Edges]:
        return [self.aside.of(kind) for kind in kinds if kind in self.aside]

    def _all_copies(self) -> Edges:
        return in_order(join([self.aside.of(SUPERSEDED), self.tail.edges]))

    def _put_off(self, work: int) -> None:
        self._backlog += work
        if self._backlog > max(SMALLEST_BLOCK, (len(self.tail) + self.edges_aside) // 4):
            self.settle()

    def _drop_superseded(self) -> None:
        settings, settled = self.settings, max(0, len(self.tail) - self._unsettled)
        if settings.repeats == "sum":
            pass  # Every copy counts.
        elif settings.removals and not self.no_ids:
            self.aside.add(SUPERSEDED, take_superseded(self.tail, settled, settings))
        else:
            newest = forget_superseded(self.tail, settled, settings, self.vertex_limit)
            if newest is not None and not settings.removals:
                self._forgotten = max(self._forgotten, newest)
        self._unsettled = 0


class Exact(Full):
    """The same window, which `solve_for` solves to optimality."""

    __slots__ = ()

    name = "exact"
