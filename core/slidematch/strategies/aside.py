"""Edges of the window that no answer is chosen from, but that `full` has a use for."""

from collections.abc import Callable, Sequence
from typing import Final

import numpy as np

from slidematch.checkpoint import Reader, Writer
from slidematch.edges import NO_EDGES, EdgeQueue, Edges, after, copy, in_order
from slidematch.kernels.ingest import find_distinct
from slidematch.kernels.repeats import drop_superseded, pair_keys
from slidematch.results import EdgeId

SUPERSEDED: Final = "superseded"
"""Copies that count again if the newer copy of their pair is removed by its id."""
CAPACITIES: Final = "capacities"
"""Every edge that stated its `u`'s capacity, with that in place of its weight."""
REJECTED: Final = "rejected"
"""Edges below the threshold, for explanations."""
LOST: Final = "lost"
"""A dispatcher's edges from a waiting vertex to one that was taken, for explanations."""

# Rejected edges can outnumber the others by far, so only those this recent are kept.
RECENT_EDGES = 100_000

NONE_POWERLESS = np.empty(0, np.bool_)


class Aside(dict[str, EdgeQueue]):
    """The edges of each kind that has any. They expire and are removed like all others."""

    __slots__ = ()

    def of(self, kind: str) -> Edges:
        return self[kind].edges if kind in self else NO_EDGES

    def add(self, kind: str, edges: Edges) -> None:
        if len(edges):
            self.setdefault(kind, EdgeQueue()).append(edges)

    def replace(self, kind: str, edges: Edges) -> None:
        if len(edges):
            self[kind] = EdgeQueue(edges)
        else:
            self.pop(kind, None)

    def filter(self, spare: Callable[[Edges], Edges]) -> None:
        for kind in list(self):
            self.replace(kind, spare(self.of(kind)))

    def expire(self, horizon: int) -> None:
        if len(rejected := self.of(REJECTED)):
            oldest = rejected["seq"][-1] - RECENT_EDGES
            if rejected["seq"][0] <= oldest:
                self.replace(REJECTED, rejected.compress(rejected["seq"] > oldest))
        for kind in list(self):
            if self.of(kind)["stamp"].min() <= horizon:
                self.replace(kind, after(self.of(kind), horizon))

    def sort(self) -> None:
        """Put each kind in stream order, whenever its edges were set aside."""
        self.filter(in_order)

    def write(self, writer: Writer) -> None:
        writer.json(sorted(self))
        for kind in sorted(self):
            writer.edges(self.of(kind))

    def read(self, reader: Reader) -> None:
        for kind in reader.json():
            self.replace(kind, reader.edges())


def revivable(edges: Edges, ids: Sequence[EdgeId | None], latest_wins: bool) -> Edges:
    """Those of `edges`, which are in stream order, that count or that a removal could bring back.

    A copy is gone for good if it is superseded by one with the same id or with none, because any
    removal that takes that one takes both.
    """
    codes = {edge_id: code for code, edge_id in enumerate(dict.fromkeys([None, *ids]))}
    id_of = np.fromiter(map(codes.__getitem__, ids), np.int64, len(ids))
    everyone = np.arange(len(edges), dtype=np.int32)
    _, pair_of = find_distinct(pair_keys(edges))
    _, pair_and_id_of = find_distinct(id_of << 32 | pair_of)
    is_gone = np.zeros(len(edges), np.bool_)
    for group_of, powerless in (pair_and_id_of, NONE_POWERLESS), (pair_of, id_of > 0):
        gone = drop_superseded(copy(edges), everyone, group_of, latest_wins, -np.inf, powerless)
        is_gone[edges["seq"].searchsorted(gone["seq"])] = True
    return edges.compress(~is_gone)
