"""The figures of every graph in one array, so that a scrape never loops over all of them."""

from threading import Lock
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

# Among graphs of much the same size, the largest would be others at every scrape, and each change
# is a new series for Prometheus. So a graph that was picked counts as this much larger.
_INCUMBENT_ADVANTAGE = 1.1


class Figures(NamedTuple):
    """Of one graph or of several: all are sums but the last. The defaults stand for no graph."""

    graphs: float = 0
    over_budget: float = 0
    instances: float = 0
    stored_edges: float = 0
    nbytes: float = 0
    lowest_quality: float = 1

    @classmethod
    def combining(cls, columns: NDArray[np.float64]) -> Self:
        """The figures of these columns of the table together."""
        return cls._make([*columns[:-1].sum(axis=1).tolist(), float(columns[-1].min(initial=1))])


_GRAPHS, _STORED_EDGES = map(Figures._fields.index, ("graphs", "stored_edges"))
_VACANT = np.array(Figures(), dtype=np.float64)[:, np.newaxis]


class FigureTable:
    """A column for each graph, which is known by its slot. Safe to use from several threads."""

    def __init__(self) -> None:
        self._lock = Lock()
        self._columns = _VACANT.copy()
        self._keys: list[bytes] = []
        self._vacant: list[int] = []
        self._picked: set[int] = set()

    def add(self, key: bytes) -> int:
        """A slot for a new graph, which counts once `put` has filled it."""
        with self._lock:
            if self._vacant:
                slot = self._vacant.pop()
                self._keys[slot] = key
                return slot
            if (slot := len(self._keys)) == self._columns.shape[1]:
                self._columns = np.hstack([self._columns, _VACANT.repeat(slot, axis=1)])
            self._keys.append(key)
            return slot

    def put(self, slot: int, figures: Figures) -> None:
        """Replace a graph's figures."""
        with self._lock:
            self._columns[:, slot] = figures

    def remove(self, slots: list[int]) -> None:
        """Forget these graphs."""
        with self._lock:
            self._columns[:, slots] = _VACANT
            self._picked.difference_update(slots)
            self._vacant += slots

    def total(self) -> Figures:
        """All graphs together."""
        # Added up outside the lock, so that the worker's `put` never waits for it.
        return Figures.combining(self._columns)

    def largest(self, count: int) -> tuple[dict[bytes, Figures], Figures]:
        """Up to `count` graphs that store the most edges, and all the others together.

        A key that is on two partitions has two slots, which are added up if both are picked.
        """
        with self._lock:
            columns = self._columns[:, : len(self._keys)].copy()
            # A graph that stores nothing still comes before a vacant slot.
            sizes = columns[_STORED_EDGES] + columns[_GRAPHS]
            sizes[list(self._picked)] *= _INCUMBENT_ADVANTAGE
            count = min(count, int(np.count_nonzero(sizes)))
            picked = np.argpartition(-sizes, count - 1)[:count].tolist() if count else []
            self._picked = set(picked)
            slots_of: dict[bytes, list[int]] = {}
            for slot in picked:
                slots_of.setdefault(self._keys[slot], []).append(slot)
            # Still locked: numpy lets go of the GIL, and a busy worker is slow to give it back.
            own = {key: Figures.combining(columns[:, slots]) for key, slots in slots_of.items()}
            columns[:, picked] = _VACANT
            return own, Figures.combining(columns)
