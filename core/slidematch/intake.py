"""The calls that add edges, which `Matcher` and `Dispatcher` share."""

import warnings
from collections.abc import Hashable
from datetime import datetime
from threading import RLock
from typing import Any, Generic, Literal, TypeVar

import numpy as np

from slidematch import checks
from slidematch.batches import check_batch, check_columns
from slidematch.checks import NO_CAPACITY, Column
from slidematch.coded import Coded
from slidematch.errors import InputWarning
from slidematch.limits import MAX_WEIGHT, MAX_WINDOW
from slidematch.results import EdgeId, Vertex
from slidematch.settings import DEFAULT_WINDOW, ENDLESS
from slidematch.sources import Labels, Reading, read_edges
from slidematch.state import State

Timestamp = float | datetime | np.datetime64
Held = TypeVar("Held", bound=State)

# Up to this many edges, array calls cost more than they save.
_FEW_EDGES = 10
_PLAIN = (list, tuple, np.ndarray, Coded)
_NONES = (None,) * _FEW_EDGES


class Intake(Generic[Held]):
    """Checks what callers give it, and only then changes its state, under a lock."""

    __slots__ = ("__weakref__", "_endless", "_lock", "_state", "_timed", "_unweighted")

    def _adopt(self, state: Held) -> None:
        settings = state.settings
        self._state, self._timed, self._unweighted = state, settings.timed, settings.unweighted
        self._endless = settings.span == ENDLESS and not settings.timed
        # Kernels run without the interpreter's lock, on arrays that another thread could free.
        self._lock = RLock()

    @property
    def edges_seen(self) -> int:
        """The `seq` of the last edge. Late edges and removals do not count."""
        return self._state.edges_seen

    @property
    def clock(self) -> float | None:
        """The latest timestamp, in epoch seconds. None before the first, and in a count window."""
        clock = self._state.clock
        return None if clock is None else clock / 1_000_000

    def add(
        self,
        u: Vertex,
        v: Vertex,
        weight: float | None = None,
        id: EdgeId | None = None,
        timestamp: Timestamp | None = None,
        capacity: int | None = None,
    ) -> bool:
        """Add one edge, in amortised constant time.

        >>> Matcher().add("ann", "bob", 5.0, id="offer-1")
        True

        Args:
            u, v: The ends, as text or whole numbers. `7` and `"7"` differ; `7` and `7.0` do not.
            weight: Its worth or, under `minimize`, its cost. Ignored if `unweighted`.
            id: A label that comes back with the edge, and by which it can be removed.
            timestamp: Epoch seconds or a datetime. Only a duration window reads it.
            capacity: How many pairs `u` may be in. The latest in the window counts.

        Returns:
            False if the edge was skipped, being older than the window.

        Raises:
            TypeError, ValueError: A value is missing or unusable. Nothing has changed.
        """
        edge = self._check_edge(u, v, weight, id, timestamp, capacity)
        with self._lock:
            if self._endless or capacity is not None:
                self._prepare(1, capacity is not None)
            return self._state.add(*edge)

    def extend(
        self,
        us: Column,
        vs: Column,
        weights: Column | None = None,
        ids: Column | None = None,
        timestamps: Column | None = None,
        capacities: Column | None = None,
    ) -> list[int]:
        """Add edges by column, in amortised constant time each: several times faster than `add`.

        >>> matcher = Matcher(timedelta(seconds=10))
        >>> matcher.extend(["a", "c"], ["b", "d"], [2.0, 3.0], timestamps=[100, 80])
        [1]

        Args:
            us, vs, weights, ids, timestamps, capacities: Sequences or arrays of one length, of the
                values that `add` takes. An id or a capacity may be None. Ends that repeat are
                fastest as `Coded`.

        Returns:
            The positions of the edges that were skipped as late.

        Raises:
            TypeError, ValueError: Names the column and the position. No edge has been added.
        """
        columns = [us, vs, weights, ids, timestamps, capacities]
        if (late := self._extend_few(columns)) is not None:
            return late
        return self._extend_many(check_columns(columns, self._state.settings))

    def add_from(
        self,
        edges: Any,
        *,
        u: Hashable = None,
        v: Hashable = None,
        weight: Hashable = None,
        id: Hashable = None,
        timestamp: Hashable = None,
        capacities: Hashable = None,
        layout: Literal["edges", "matrix"] | None = None,
    ) -> list[int]:
        """Add the edges of a frame, a matrix, a graph or an iterable, as one call of `extend`.

        >>> matcher = Matcher(bipartite=True, minimize=True)
        >>> matcher.add_from({"car": [1, 2], "rider": ["ida", "ida"], "minutes": [8, 3]})
        []
        >>> matcher.matching().pairs()
        {(2, 'ida')}

        Args:
            edges: A pandas, polars or Arrow frame or a dict of columns, with a row for each edge;
                a numpy or scipy sparse matrix of weights; a networkx graph; or an iterable of
                (u, v, weight).
            u, v, weight, id, timestamp, capacities: The columns, or a graph's edge attributes, to
                read. They are needed only where the names leave a doubt.
            layout: "edges" reads an array as an edge in each row. "matrix" reads nested lists or
                a pandas frame as a matrix.

        Returns:
            The positions of the edges that were skipped as late.

        Raises:
            TypeError, ValueError: A value is missing or unusable, or the input can be read in two
                ways. No edge has been added.

        Warns:
            InputWarning: The input may have been misread, or overflows the default window.
        """
        given = self._state.given_settings
        reading = Reading(
            given.bipartite, given.unweighted, given.minimize, given.most_pairs, given.timed
        )
        labels = Labels(u, v, weight, id, timestamp, capacities)
        table = read_edges(edges, labels, reading, layout)
        if not given.timed and given.span == DEFAULT_WINDOW < len(table.us):
            warnings.warn(
                f"only the last {DEFAULT_WINDOW:,} of these {len(table.us):,} edges are in the "
                "window: set window=None for all to count",
                InputWarning,
                stacklevel=2,
            )
        return self.extend(*table[1:])

    def _check_edge(
        self, u: Vertex, v: Vertex, weight: Any, edge_id: Any, timestamp: Any, capacity: Any
    ) -> tuple[Vertex, Vertex, float, EdgeId | None, int | None, int]:
        if self._unweighted:
            weight = 1.0
        elif type(weight) is not float or not -MAX_WEIGHT <= weight <= MAX_WEIGHT:
            weight = checks.check_weight(weight)
        return (
            u if type(u) is str or type(u) is int else checks.check_vertex(u),
            v if type(v) is str or type(v) is int else checks.check_vertex(v),
            weight,
            edge_id if edge_id is None or type(edge_id) is str else checks.check_id(edge_id),
            checks.check_timestamp(timestamp) if self._timed else None,
            NO_CAPACITY if capacity is None else checks.check_capacity(capacity),
        )

    def _extend_few(self, columns: list[Any]) -> list[int] | None:
        """Add a short batch edge by edge. None leaves it, and any fault in it, to the columns."""
        try:
            size, given = len(columns[0]), []
            if size > _FEW_EDGES:
                return None
            for column in columns:
                if column is None:
                    column = _NONES
                elif type(column) not in _PLAIN or len(column) != size:
                    return None
                given.append(column)
            edges = list(map(self._check_edge, *given))
        except (TypeError, ValueError):
            return None
        with self._lock:
            if self._endless or columns[-1] is not None:
                self._prepare(size, any(edge[-1] != NO_CAPACITY for edge in edges))
            add, late = self._state.add, []
            for position, edge in enumerate(edges):
                if not add(*edge):
                    late.append(position)
            return late

    def _extend_many(self, columns: list[Any]) -> list[int]:
        if not len(columns[0]):
            return []
        with self._lock:
            batch, late = check_batch(columns, self._state.settings.span, self._state.clock)
            stated = len(batch.capacities) > 0 and batch.capacities.max() != NO_CAPACITY
            self._prepare(len(batch.us), stated)
            for part in batch.parts():
                self._state.extend(part)
            return late

    def _prepare(self, edges: int, with_capacities: bool) -> None:
        """Raise ValueError unless the state can take these edges."""
        state = self._state
        if self._endless and state.edges_seen + edges > MAX_WINDOW and state.is_full(edges):
            raise ValueError(
                f"a window of all edges holds at most {MAX_WINDOW:,}: "
                "remove some, or use a window that lets old edges go"
            )
        if with_capacities and state.settings.capacity is None:
            state.allow_capacities()
