"""From an edge id to the edges that carry it, for removals by id."""

import sys
from collections.abc import Sequence
from copy import copy
from typing import Any

from slidematch.results import EdgeId

_SEQ_BYTES = 32


class IdIndex:
    """Indexes a list of ids that grows at its end. Each entry is read once."""

    __slots__ = ("_earlier", "_indexed", "_latest")

    def __init__(self) -> None:
        self._indexed = 0
        self._latest: dict[EdgeId, int] = {}
        # Most ids are on one edge, so the rest form a chain and not a list for each id.
        self._earlier: dict[int, int] = {}

    def __contains__(self, edge_id: EdgeId) -> bool:
        return edge_id in self._latest

    def __deepcopy__(self, memo: dict[int, Any]) -> "IdIndex":
        twin = copy(self)
        twin._latest, twin._earlier = self._latest.copy(), self._earlier.copy()
        return twin

    @property
    def nbytes(self) -> int:
        tables = self._latest, self._earlier
        return sum(sys.getsizeof(table) + _SEQ_BYTES * len(table) for table in tables)

    def catch_up(self, ids: Sequence[EdgeId], seqs: Sequence[int]) -> None:
        if len(ids) == self._indexed:
            return
        latest = self._latest
        for edge_id, seq in zip(ids[self._indexed :], seqs[self._indexed :], strict=True):
            if edge_id in latest:
                self._earlier[seq] = latest[edge_id]
            latest[edge_id] = seq
        self._indexed = len(ids)

    def seqs_of(self, edge_id: EdgeId) -> list[int]:
        """The `seq` of each edge that has had the id, newest first."""
        seqs, seq = [], self._latest.get(edge_id, 0)
        while seq:
            seqs.append(seq)
            seq = self._earlier.get(seq, 0)
        return seqs

    def pop(self, edge_id: EdgeId) -> list[int]:
        """Forget an id, and return the `seq` of each edge that had it."""
        seqs, seq = [], self._latest.pop(edge_id, 0)
        while seq:
            seqs.append(seq)
            seq = self._earlier.pop(seq, 0)
        return seqs
