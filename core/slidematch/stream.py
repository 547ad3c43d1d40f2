"""What `Matcher` and `Dispatcher` share: the calls that withdraw, save and inspect edges."""

from collections.abc import Callable, Iterable
from copy import deepcopy
from typing import Any, ClassVar, Literal, Self

from slidematch import checks, withdrawing
from slidematch.checkpoint import Reader, Writer
from slidematch.errors import CheckpointError
from slidematch.intake import Held, Intake, Timestamp
from slidematch.names import End
from slidematch.results import EdgeId, Stats, Vertex

SideName = Literal["u", "v"]
Near = Iterable[tuple[Vertex, SideName | None]]


class EdgeStream(Intake[Held]):
    """One graph's edges, with all that can be done to them short of choosing pairs."""

    __slots__ = ()

    _state_type: ClassVar[type[Any]]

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
        """Whether an edge with this id counts, or would again if a newer copy were removed.

        It takes amortised constant time for an id that is new, and logarithmic time for one that
        counts. For others, or if some edges have no id, it may take a pass over the edges.

        >>> matcher = Matcher(removals=True)
        >>> _ = matcher.add("a", "b", 1.0, id="offer")
        >>> matcher.knows_id("offer"), matcher.knows_id("other")
        (True, False)

        Args:
            id: The id that an edge was added with.

        Raises:
            TypeError, ValueError: The id is neither text nor a whole number.
        """
        id = checks.check_vertex(id, "an edge id")
        with self._lock:
            return withdrawing.knows_id(self._state, id)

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
