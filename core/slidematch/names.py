"""The caller's vertex and edge ids, which the strategies know only as numbers.

No answer depends on the numbering, so it can be compacted at any moment.
"""

import sys
from array import array
from collections.abc import Callable, Sequence
from copy import copy, deepcopy
from itertools import compress
from typing import Any, cast

import numpy as np

from slidematch.checkpoint import Reader, Writer
from slidematch.edges import Edges, Integers, Numbers
from slidematch.id_index import IdIndex
from slidematch.kernels.ingest import renumber
from slidematch.results import EdgeId, Vertex
from slidematch.sides import Side, bytes_of

End = tuple[str, Vertex]
"""A side, "u" or "v", and an id. In a general graph the side is always "u"."""

_NO_VERTICES: Numbers = np.empty(0, np.int32)


class Names:
    """Vertex numbers, even for `u` and odd for `v` if bipartite, and edge ids by `seq`."""

    __slots__ = ("_id_bytes", "_id_seqs", "_ids", "_index", "_measured", "_surplus", "u", "v")

    _measured: int
    """How many ids `_id_bytes` covers."""
    _index: IdIndex | None
    _surplus: int | None
    """How many more edges had been seen than there were ids, when all those held last had one."""

    def __init__(self, sides: Sequence[Sequence[Vertex]]) -> None:
        self.u = Side(0, len(sides), sides[0])
        self.v = Side(1, 2, sides[1]) if len(sides) == 2 else self.u
        self._set_ids(b"", [])

    def __len__(self) -> int:
        other_side = 0 if self.u is self.v else len(self.v)
        return len(self._ids) + len(self.u) + other_side

    def __deepcopy__(self, memo: dict[int, Any]) -> "Names":
        twin = copy(self)
        twin.u, twin.v = deepcopy(self.u, memo), deepcopy(self.v, memo)
        twin._id_seqs, twin._ids = self._id_seqs[:], self._ids.copy()
        twin._index = deepcopy(self._index, memo)
        return twin

    @property
    def _sides(self) -> tuple[Side, ...]:
        return (self.u,) if self.u is self.v else (self.u, self.v)

    @property
    def has_ids(self) -> bool:
        return bool(self._ids)

    @property
    def vertex_limit(self) -> int:
        """More than any vertex number."""
        return len(self._sides) * max(len(self.u), len(self.v))

    @property
    def nbytes(self) -> int:
        self._id_bytes += bytes_of(reversed(self._ids), len(self._ids) - self._measured)
        self._measured = len(self._ids)
        lists = sys.getsizeof(self._ids) + sys.getsizeof(self._id_seqs)
        index = 0 if self._index is None else self._index.nbytes
        return lists + index + self._id_bytes + sum(side.nbytes for side in self._sides)

    def side(self, side: str) -> Side:
        return self.v if side == "v" else self.u

    def find(self, end: End) -> int | None:
        """The vertex's number, if it has one."""
        return self.side(end[0]).find(end[1])

    def number_ends(self, u: Vertex, v: Vertex) -> tuple[int, int]:
        if type(u) is str and type(v) is str:
            return self.u.number(u), self.v.number(v)
        return self.u.make_table()[u], self.v.make_table()[v]

    def ends_of(self, vertices: Numbers) -> list[End]:
        """Each vertex's side and id."""
        if self.u is self.v:
            return [("u", name) for name in self.u.names_of(vertices)]
        is_v = vertices % 2 == 1
        us, vs = iter(self.u.names_of(vertices[~is_v])), iter(self.v.names_of(vertices[is_v]))
        return [("v", next(vs)) if odd else ("u", next(us)) for odd in is_v.tolist()]

    def add_id(self, seq: int, edge_id: EdgeId) -> None:
        self._id_seqs.append(seq)
        self._ids.append(edge_id)

    def add_ids(self, first_seq: int, ids: Sequence[EdgeId | None]) -> None:
        if None not in ids:
            self._id_seqs.frombytes(np.arange(first_seq, first_seq + len(ids)).tobytes())
            self._ids += cast("Sequence[EdgeId]", ids)
            return
        self._id_seqs.extend([seq for seq, given in enumerate(ids, first_seq) if given is not None])
        self._ids += [given for given in ids if given is not None]

    def ids_of(self, seqs: Integers) -> list[EdgeId | None]:
        if not self._ids:
            return [None] * len(seqs)
        return [None if index < 0 else self._ids[index] for index in self._find(seqs).tolist()]

    def id_index(self) -> IdIndex:
        """The edges of each id. It is built on first use, since most streams never ask."""
        if self._index is None:
            self._index = IdIndex()
        self._index.catch_up(self._ids, self._id_seqs)
        return self._index

    def all_have_ids(self, held: Callable[[], list[Edges]], edges_seen: int) -> bool:
        """Whether each held edge has an id. It looks again only after an edge with none."""
        surplus = edges_seen - len(self._ids)
        if surplus != self._surplus and all((self._find(e["seq"]) >= 0).all() for e in held()):
            self._surplus = surplus
        return surplus == self._surplus

    def sweep(self, held: list[Edges], other_vertices: list[Numbers], canonical: bool) -> None:
        """Free every id that these arrays do not refer to, and renumber them in place.

        A `canonical` numbering follows the arrays alone, and not when earlier sweeps happened.
        """
        references = [edges[end] for edges in held if len(edges) for end in "uv"] + other_vertices
        sides, vertices = self._sides, np.concatenate([_NO_VERTICES, *references], dtype=np.int32)
        start = 0
        if not canonical:  # With the numbers in use first, they keep their order.
            is_used = np.zeros(self.vertex_limit, np.bool_)
            is_used[vertices] = True
            start = int(np.count_nonzero(is_used))
            vertices = np.concatenate([np.flatnonzero(is_used), vertices], dtype=np.int32)
        *kept, is_same = renumber(vertices, self.vertex_limit, len(sides))
        if sum(map(len, kept)) < sum(map(len, sides)) or (canonical and not is_same):
            for side, numbers in zip(sides, kept, strict=False):
                side.keep(numbers)
            for reference in references:
                reference[:] = vertices[start : (start := start + len(reference))]
        if self._ids:
            wanted = np.zeros(len(self._ids) + 1, np.bool_)  # The last entry takes the misses.
            for edges in held:
                wanted[self._find(edges["seq"])] = True
            seqs = np.frombuffer(self._id_seqs, np.int64)[wanted[:-1]]
            self._set_ids(seqs.tobytes(), list(compress(self._ids, wanted.tolist())))

    def write(self, writer: Writer) -> None:
        writer.json({"vertices": [side.names() for side in self._sides], "ids": self._ids})
        writer.integers(np.array(self._id_seqs, np.int64))

    @classmethod
    def read(cls, reader: Reader) -> "Names":
        saved = reader.json()
        names = cls(saved["vertices"])
        names._set_ids(reader.integers().tobytes(), saved["ids"])
        reader.vertex_limit = names.vertex_limit
        return names

    def _set_ids(self, seqs: bytes, ids: list[EdgeId]) -> None:
        self._id_seqs, self._ids = array("q", seqs), ids
        self._index = self._surplus = None
        self._measured = self._id_bytes = 0

    def _find(self, seqs: Integers) -> Integers:
        """Where each edge's id is, or -1."""
        known = np.frombuffer(self._id_seqs, np.int64)
        positions = known.searchsorted(seqs, "right") - 1
        return np.where(known[positions] == seqs, positions, -1)
