"""Removals, gathered so that many share one pass over the window."""

from array import array
from collections.abc import Iterable

import numpy as np

from slidematch.edges import EDGE, Edges, join, pack_edge
from slidematch.kernels.ingest import find_distinct, vertex_limit
from slidematch.kernels.repeats import pair_keys

ANY_VERTEX = -1


class Removals:
    """Each reaches back from a `seq`, so edges that arrive before the pass are safe from it."""

    __slots__ = ("_ends", "all_by_id", "seqs")

    def __init__(self) -> None:
        self._ends = bytearray()  # As edges, each with the last `seq` that it withdraws.
        self.seqs = array("q")
        """Single edges. Only these can leave an older copy of a pair behind."""
        self.all_by_id = True
        """If so, the index of ids already shows all that they withdraw."""

    def __len__(self) -> int:
        return len(self._ends) // EDGE.itemsize + len(self.seqs)

    def add_ends(self, u: int, v: int, last_seq: int) -> None:
        """The copies, up to `last_seq`, of a pair or, with `ANY_VERTEX`, of all pairs at `u`."""
        self._ends += pack_edge(u, v, 0.0, last_seq, 0)
        self.all_by_id = False

    def add_seqs(self, seqs: Iterable[int], by_id: bool) -> None:
        self.seqs.extend(seqs)
        self.all_by_id &= by_id

    def spare(self, edges: Edges) -> Edges:
        """The edges that no removal withdraws."""
        if self.seqs:
            edges = edges.compress(np.isin(edges["seq"], np.array(self.seqs), invert=True))
        return _without(edges, np.frombuffer(self._ends, EDGE)) if self._ends else edges


def _without(edges: Edges, removals: Edges) -> Edges:
    whole = removals["v"] == ANY_VERTEX
    vertex_cut = np.zeros(max(vertex_limit(edges), vertex_limit(removals)), np.int64)
    np.maximum.at(vertex_cut, removals["u"][whole], removals["seq"][whole])
    cut = np.maximum(vertex_cut[edges["u"]], vertex_cut[edges["v"]])
    if len(of_pairs := removals.compress(~whole)):
        pairs, pair_of = find_distinct(pair_keys(join([of_pairs, edges])))
        pair_cut = np.zeros(len(pairs), np.int64)
        np.maximum.at(pair_cut, pair_of[: len(of_pairs)], of_pairs["seq"])
        cut = np.maximum(cut, pair_cut[pair_of[len(of_pairs) :]])
    return edges.compress(edges["seq"] > cut)
