"""What `Matcher` and `Dispatcher` share: the calls that feed, save and inspect one graph."""

import warnings
from collections.abc import Callable, Hashable, Iterable
from copy import deepcopy
from datetime import datetime
from threading import RLock
from typing import Any, ClassVar, Generic, Literal, Self, TypeVar

import numpy as np

from slidematch import checks, withdrawing
from slidematch.batches import check_batch, check_columns
from slidematch.checkpoint import Reader, Writer
from slidematch.checks import NO_CAPACITY, Column
from slidematch.coded import Coded
from slidematch.errors import CheckpointError, InputWarning
from slidematch.limits import MAX_WEIGHT, MAX_WINDOW
from slidematch.names import End
from slidematch.results import EdgeId, Stats, Vertex
from slidematch.settings import DEFAULT_WINDOW, ENDLESS
from slidematch.sources import Labels, Reading, read_edges
from slidematch.state import State

Timestamp = float | datetime | np.datetime64
SideName = Literal["u", "v"]
Near = Iterable[tuple[Vertex, SideName | None]]
Held = TypeVar("Held", bound=State)

# Up to this many edges, array calls cost more than they save.
_FEW_EDGES = 10
_PLAIN = (list, tuple, np.ndarray, Coded)
_NONES = (None,) * _FEW_EDGES


class EdgeStream(Generic[Held]):
    """Checks what callers give it, and only then changes its state, under a lock."""

    __slots__ = ("__weakref__", "_endless", "_lock", "_state", "_timed", "_unweighted")

    _state_type: ClassVar[type[Any]]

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

    def remove_edge(
        self, u: Vertex | None = None, v: Vertex | None = None, *, id: EdgeId | None = None
    ) -> None:
        """Withdraw every copy of a pair, or every edge with an id, in amortised constant time.

        Later edges count again, and removing what is absent does nothing. If an edge that is
        removed by its id had superseded an older copy of its pair, that copy counts again.

        >>> matcher = Matcher(removals=True)
        >>> matcher.extend(["a", "a"], ["b", "b"], [1.0, 2.0], ids=["old", "new"])
        []
        >>> matcher.remove_edge(id="new")
        >>> matcher.matching().weight
        1.0

        Args:
            u, v: The pair. Give both, or else `id`.
            id: The id that the edges were added with.

        Raises:
            TypeError: The arguments are neither a pair nor an id alone.
            RemovalNotSupportedError: The matcher is a sketch. Or the removal is by id, pairs in
                the window were repeated, and `removals` was not set.
        """
        if id is None:
            u, v = checks.check_vertex(u), checks.check_vertex(v)
            with self._lock:
                withdrawing.remove_pair(self._state, u, v)
        elif u is None and v is None:
            id = checks.check_vertex(id, "an edge id")
            with self._lock:
                withdrawing.remove_id(self._state, id)
        else:
            raise TypeError("remove_edge takes either u and v, or id, and not both")

    def knows_id(self, id: EdgeId) -> bool:
        """Whether a stored edge may have this id. If not, removing it would withdraw nothing.

        It takes amortised constant time, and may still be true for an edge that has gone.

        >>> matcher = Matcher(removals=True)
        >>> _ = matcher.add("a", "b", 1.0, id="offer")
        >>> matcher.knows_id("offer"), matcher.knows_id("other")
        (True, False)

        Args:
            id: The id that an edge was added with.
        """
        with self._lock:
            return id in self._state.names.id_index()

    def clear(self) -> None:
        """Withdraw every edge, on any algorithm. The counters and the clock carry on.

        Its time is in proportion to the ids that it frees.

        >>> matcher = Matcher()
        >>> _ = matcher.add("a", "b", 1.0)
        >>> matcher.clear()
        >>> matcher.matching().edges, matcher.edges_seen
        ([], 1)
        """
        with self._lock:
            withdrawing.clear(self._state)

    def advance(self, timestamp: Timestamp) -> bool:
        """Move a duration window's clock forward, at the cost of a pass over the stored edges.

        >>> matcher = Matcher(timedelta(seconds=10))
        >>> _ = matcher.add("a", "b", 1.0, timestamp=100)
        >>> matcher.advance(109), matcher.advance(110)
        (False, True)

        Args:
            timestamp: Epoch seconds or a datetime. One that is not after the clock does nothing.

        Returns:
            Whether a stored edge left the window. Always False in a count window.

        Raises:
            TypeError, ValueError: The timestamp is unusable.
        """
        with self._lock:
            return self._timed and self._state.advance(checks.check_timestamp(timestamp))

    def stats(self) -> Stats:
        """What has been seen and what is held. It takes a pass over the edges, and no solve.

        >>> matcher = Matcher()
        >>> _ = matcher.add("a", "a", 1.0)
        >>> matcher.stats().unmatchable_edges
        1
        """
        with self._lock:
            return self._state.stats()

    def to_bytes(self) -> bytes:
        """A checkpoint of settings and state, which this and every later release can read.

        Its time and size are in proportion to what is stored.

        >>> Matcher().to_bytes()[:7]
        b'SLMATCH'
        """
        writer = Writer()
        with self._lock:
            self._state.write(writer)
        return writer.finish()

    @classmethod
    def from_bytes(cls, data: bytes | bytearray | memoryview) -> Self:
        """Restore a checkpoint, which then carries on exactly as the original would have.

        Its time is in proportion to the checkpoint's size.

        >>> matcher = Matcher()
        >>> _ = matcher.add("a", "b", 1.5)
        >>> Matcher.from_bytes(matcher.to_bytes()).matching().weight
        1.5

        Args:
            data: What `to_bytes` returned. No code in it is ever run.

        Raises:
            CheckpointError: The bytes are truncated, damaged, foreign or of a later format.
        """
        reader = Reader(memoryview(data))
        try:
            state = cls._state_type.read(reader)
        except CheckpointError:
            raise
        except (ValueError, TypeError, LookupError, AttributeError, OverflowError) as error:
            raise CheckpointError(f"the checkpoint is malformed: {error}") from error
        restored = cls.__new__(cls)
        restored._adopt(state)
        return restored

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        """A plain copy of memory, which is far quicker than a checkpoint."""
        twin = type(self).__new__(type(self))
        with self._lock:
            twin._adopt(deepcopy(self._state))
        return twin

    def __reduce__(self) -> tuple[Callable[[bytes], Self], tuple[bytes]]:
        return type(self).from_bytes, (self.to_bytes(),)

    def __repr__(self) -> str:
        algorithm = self._state.settings.algorithm
        return f"<{type(self).__name__} {algorithm}, {self.edges_seen} edges seen>"

    def _end(self, vertex: Vertex, side: SideName | None) -> End:
        vertex = checks.check_vertex(vertex)
        return checks.check_side(side, self._state.settings.bipartite), vertex

    def _ends(self, near: Near | None) -> list[End] | None:
        return None if near is None else [self._end(vertex, side) for vertex, side in near]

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
