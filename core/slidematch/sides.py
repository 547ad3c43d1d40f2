"""The vertex ids of one id space, and the number that stands for each."""

import sys
from collections import defaultdict
from collections.abc import Iterable, Sequence
from copy import copy
from itertools import count, islice
from operator import itemgetter
from typing import Any

import numpy as np

from slidematch.coded import Coded
from slidematch.edges import Integers, Numbers, packed
from slidematch.kernels.ingest import find_distinct
from slidematch.results import Vertex

# A worker may hold 100,000 small graphs, and a table of ids would be most of each. So a few text
# ids are kept as one string, with a mark before and after each, and found by searching it.
_MARK = "\0"
_FEW_NAMES = 64
_FEW_CHARACTERS = 4096
_FEW_LOOKUPS = 32  # A longer batch pays for a table.
_NO_NAMES: list[Vertex] = []

_NUMBER_BYTES = 32  # The int object that a table maps each id to.
_ALLOCATION_BYTES = 8  # What rounding adds to an object, on average.
_TABLE_BYTES = 104  # The counter that a table draws new numbers from.


def bytes_of(values: Iterable[object], how_many: int) -> int:
    """The memory of the first `how_many` objects."""
    return sum(map(sys.getsizeof, islice(values, how_many))) + _ALLOCATION_BYTES * how_many


class Side:
    """Numbers ids `first`, `first + step`, and so on, in order of arrival."""

    __slots__ = ("_counted", "_first", "_listed", "_name_bytes", "_step", "_text", "table")

    table: dict[Vertex, int] | None
    """None while the ids are one string. Looking up an unknown id numbers it, without leaving C."""
    _counted: int
    """How many ids are in the string or, with a table, how many `_name_bytes` covers."""
    _name_bytes: int
    _listed: list[Vertex]
    _text: str

    def __init__(self, first: int, step: int, names: Sequence[Vertex] = ()) -> None:
        self._first, self._step = first, step
        self._reset(names)

    def __len__(self) -> int:
        return self._counted if self.table is None else len(self.table)

    def __deepcopy__(self, memo: dict[int, Any]) -> "Side":
        twin = copy(self)
        if self.table is not None:
            fresh = count(self._first + self._step * len(self), self._step)
            twin.table, twin._listed = defaultdict(fresh.__next__, self.table), self._listed.copy()
        return twin

    def names(self) -> list[Vertex]:
        """All ids in order. The list must not be changed."""
        if self.table is None:
            return list(self._text.split(_MARK)[1:-1])
        if unlisted := len(self.table) - len(self._listed):
            self._listed += list(islice(reversed(self.table), unlisted))[::-1]
        return self._listed

    def names_of(self, numbers: Numbers) -> list[Vertex]:
        return list(map(self.names().__getitem__, (numbers // self._step).tolist()))

    def find(self, name: Vertex) -> int | None:
        """The id's number, if it has one."""
        if self.table is not None:
            return self.table.get(name)
        if not isinstance(name, str) or _MARK in name:
            return None
        start = self._text.find(_MARK + name + _MARK)
        return None if start < 0 else self._first + self._step * self._text.count(_MARK, 0, start)

    def number(self, name: Vertex) -> int:
        """The id's number, which is a new one if need be."""
        if self.table is None and type(name) is str and _MARK not in name:
            text, size = self._text, self._counted
            if (start := text.find(_MARK + name + _MARK)) >= 0:
                return self._first + self._step * text.count(_MARK, 0, start)
            if size < _FEW_NAMES and len(text) + len(name) < _FEW_CHARACTERS:
                self._text, self._counted = text + name + _MARK, size + 1
                return self._first + self._step * size
        return self.make_table()[name]

    def number_all(self, names: Sequence[Vertex] | Integers) -> Numbers:
        if isinstance(names, Coded):
            if len(names.names) > len(names):  # Part of a longer column.
                names = names.compacted()
            return self.number_all(names.names).take(names.codes)
        if isinstance(names, np.ndarray):
            distinct, positions = find_distinct(names)
            return self.number_all(distinct.tolist()).take(positions)
        if len(names) < 2 or (self.table is None and len(names) <= _FEW_LOOKUPS):
            return packed(list(map(self.number, names)), "i")
        return packed(itemgetter(*names)(self.table or self.make_table()), "i")

    def make_table(self) -> dict[Vertex, int]:
        if self.table is None:
            return self._tabulate(self.names())
        return self.table

    def keep(self, numbers: Numbers) -> None:
        """Forget all ids but these, and number those afresh in the order given."""
        self._reset(self.names_of(numbers))

    @property
    def nbytes(self) -> int:
        if self.table is None:
            return sys.getsizeof(self._text)
        size = len(self.table)
        self._name_bytes += bytes_of(reversed(self.table), size - self._counted)
        self._counted = size
        shared = 256 // self._step  # Python has one object for each small int.
        tables = _TABLE_BYTES + sys.getsizeof(self.table) + sys.getsizeof(self._listed)
        return tables + self._name_bytes + _NUMBER_BYTES * max(0, size - shared)

    def _reset(self, names: Sequence[Vertex]) -> None:
        if len(names) <= _FEW_NAMES and {str}.issuperset(map(type, names)):
            text = _MARK.join(["", *names, ""])  # type: ignore[list-item]
            if len(text) <= _FEW_CHARACTERS and text.count(_MARK) == len(names) + 1:
                self.table, self._listed = None, _NO_NAMES
                self._text, self._counted = text, len(names)
                return
        self._tabulate(names)

    def _tabulate(self, names: Sequence[Vertex]) -> dict[Vertex, int]:
        fresh = count(self._first, self._step)
        self.table = defaultdict(fresh.__next__, zip(names, fresh, strict=False))
        self._text, self._listed = "", []
        self._counted = self._name_bytes = 0
        return self.table
