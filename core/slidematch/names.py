"""The caller's vertex and edge ids, which the strategies know only as numbers.

No answer depends on the numbering, so it can be compacted at any moment.
"""

import sys
from array import array
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import compress, count, islice
from operator import itemgetter

import numpy as np

from slidematch.checkpoint import Reader, Writer
from slidematch.edges import Edges, Integers, Numbers, packed
from slidematch.id_index import IdIndex
from slidematch.kernels.ingest import find_distinct
from slidematch.results import EdgeId, Vertex

End = tuple[str, Vertex]
"""A side, "u" or "v", and an id. In a general graph the side is always "u"."""

_NUMBER_BYTES = 32  # The int object that a table maps each id to.
_ALLOCATION_BYTES = 8  # What rounding adds to an object, on average.


def _bytes_of(values: Iterable[object], how_many: int) -> int:
    return sum(map(sys.getsizeof, islice(values, how_many))) + _ALLOCATION_BYTES * how_many


class Side:
    """The numbers of one id space: `first`, `first + step`, and so on, in order of arrival."""

    __slots__ = ("_first", "_listed", "_measured", "_name_bytes", "_step", "numbers")

    def __init__(self, first: int, step: int, names: Sequence[Vertex] = ()) -> None:
        self._first, self._step = first, step
        self._reset(names)

    def _reset(self, names: Iterable[Vertex]) -> None:
        fresh = count(self._first, self._step)
        # Looking up an unknown id numbers it, without leaving C.
        self.numbers = defaultdict(fresh.__next__, zip(names, fresh, strict=False))
        self._listed: list[Vertex] = []
        self._measured = self._name_bytes = 0

    def number_all(self, names: Sequence[Vertex] | Integers) -> Numbers:
        if isinstance(names, np.ndarray):
            distinct, positions = find_distinct(names)
            return self.number_all(distinct.tolist()).take(positions)
        numbers = itemgetter(*names)(self.numbers)
        return packed(numbers if len(names) > 1 else [numbers], "i")

    def names_of(self, numbers: Numbers) -> list[Vertex]:
        listed = self._listed
        if unlisted := len(self.numbers) - len(listed):
            listed += list(islice(reversed(self.numbers), unlisted))[::-1]
        return [listed[index] for index in (numbers // self._step).tolist()]

    def keep(self, vertices: Numbers, renumbered: Numbers) -> None:
        """Forget all ids but this side's among `vertices`, and number those in the order given."""
        own = vertices[vertices % self._step == self._first]
        renumbered[own] = self._first + np.arange(len(own)) * self._step
        self._reset(self.names_of(own))

    @property
    def nbytes(self) -> int:
        size = len(self.numbers)
        self._name_bytes += _bytes_of(reversed(self.numbers), size - self._measured)
        self._measured = size
        shared = 256 // self._step  # Python has one object for each small int.
        tables = sys.getsizeof(self.numbers) + sys.getsizeof(self._listed)
        return tables + self._name_bytes + _NUMBER_BYTES * max(0, size - shared)


class Names:
    """Vertex numbers, even for `u` and odd for `v` if bipartite, and edge ids by `seq`."""

    __slots__ = ("_id_bytes", "_id_seqs", "_ids", "_index", "_measured", "u", "v")

    _measured: int
    """How many ids `_id_bytes` covers."""

    def __init__(self, sides: Sequence[Sequence[Vertex]]) -> None:
        self.u = Side(0, len(sides), sides[0])
        self.v = Side(1, 2, sides[1]) if len(sides) == 2 else self.u
        self._set_ids(b"", [])

    def __len__(self) -> int:
        other_side = 0 if self.u is self.v else len(self.v.numbers)
        return len(self._ids) + len(self.u.numbers) + other_side

    @property
    def _sides(self) -> tuple[Side, ...]:
        return (self.u,) if self.u is self.v else (self.u, self.v)

    @property
    def has_ids(self) -> bool:
        return bool(self._ids)

    @property
    def vertex_limit(self) -> int:
        """More than any vertex number."""
        return len(self._sides) * max(len(self.u.numbers), len(self.v.numbers))

    @property
    def nbytes(self) -> int:
        self._id_bytes += _bytes_of(reversed(self._ids), len(self._ids) - self._measured)
        self._measured = len(self._ids)
        lists = sys.getsizeof(self._ids) + sys.getsizeof(self._id_seqs)
        index = 0 if self._index is None else self._index.nbytes
        return lists + index + self._id_bytes + sum(side.nbytes for side in self._sides)

    def side(self, side: str) -> Side:
        return self.v if side == "v" else self.u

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
            self._ids += ids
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

    def sweep(self, held: list[Edges], other_vertices: list[Numbers], canonical: bool) -> None:
        """Free every id that these arrays do not refer to, and renumber them in place.

        A `canonical` numbering follows the arrays alone, and not when earlier sweeps happened.
        """
        references = [edges[end] for edges in held for end in "uv"] + other_vertices
        if canonical:
            used = find_distinct(np.concatenate(references, dtype=np.int64))[0]
        else:
            is_used = np.zeros(self.vertex_limit, np.bool_)
            for vertices in references:
                is_used[vertices] = True
            used = np.flatnonzero(is_used)
        if canonical or len(used) < len(self) - len(self._ids):
            renumbered = np.empty(self.vertex_limit, np.int32)
            for side in self._sides:
                side.keep(used.astype(np.int32), renumbered)
            for vertices in references:
                vertices[:] = renumbered[vertices]
        if self._ids:
            wanted = np.zeros(len(self._ids) + 1, np.bool_)  # The last entry takes the misses.
            for edges in held:
                wanted[self._find(edges["seq"])] = True
            seqs = np.frombuffer(self._id_seqs, np.int64)[wanted[:-1]]
            self._set_ids(seqs.tobytes(), list(compress(self._ids, wanted.tolist())))

    def write(self, writer: Writer) -> None:
        writer.json({"vertices": [list(side.numbers) for side in self._sides], "ids": self._ids})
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
        self._index: IdIndex | None = None
        self._measured = self._id_bytes = 0

    def _find(self, seqs: Integers) -> Integers:
        """Where each edge's id is, or -1."""
        known = np.frombuffer(self._id_seqs, np.int64)
        positions = known.searchsorted(seqs, "right") - 1
        return np.where(known[positions] == seqs, positions, -1)
