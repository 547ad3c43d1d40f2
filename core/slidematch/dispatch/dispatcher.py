"""`Dispatcher`: pairs that are final."""

from collections.abc import Iterable
from datetime import timedelta
from numbers import Integral, Real
from operator import index
from typing import Any, Literal

from slidematch.dispatch.pool import Pool, Rules
from slidematch.dispatch.reads import PoolReads
from slidematch.dispatch.rounds import hold_round
from slidematch.intake import Timestamp
from slidematch.limits import MAX_SECONDS, MAX_WEIGHT
from slidematch.results import Round, Vertex
from slidematch.settings import MICROSECOND, SKETCH_LIMITS, check_settings
from slidematch.stream import SideName

# With this, no wait makes a bonus greater than a weight may be.
_MAX_BONUS = MAX_WEIGHT / (10 * MAX_SECONDS)


class Dispatcher(PoolReads):
    """Assigns pairs in rounds, and gives nobody out again until they are released.

    >>> rides = Dispatcher(timedelta(minutes=2), bipartite=True, minimize=True)
    >>> rides.extend(["car", "car"], ["ida", "leo"], [3, 9], timestamps=[0, 1])
    []
    >>> [(pair.u, pair.v) for pair in rides.assign().edges]
    [('car', 'ida')]
    >>> _ = rides.add("car", "leo", 8, timestamp=2)  # A score that was still on its way.
    >>> rides.assign().edges, rides.waiting, rides.ignored_edges
    ([], 1, 1)

    A vertex is *waiting* from the first edge that names it while it is not taken. It has
    *expired* once no edge has named it for a whole window. It is *taken* from the round that
    assigns it, or from its removal, until its release or the end of the hold. Taking a vertex
    withdraws its edges, and edges that name it while it is taken are ignored for good.

    The same calls in the same order give the same rounds, however the edges are batched. A call
    that raises changes nothing. Threads may share a dispatcher: its calls take turns.

    Args:
        window: How long an edge stays.
        bipartite: Whether `u` and `v` are separate id spaces.
        hold: How long a vertex stays taken, on the graph's clock, unless it is released. None
            means as long as the window, and "forever" until it is released.
        wait_bonus: What a pair gains, or saves in cost, for each second that each end has waited.
            The threshold applies after it.
        algorithm: "auto" and "exact" solve each round exactly; "full" uses the auction.
        guarantee, unweighted, repeats, minimize, most_pairs, threshold: As for `Matcher`.
        capacity: How many pairs each `u` may be in at once, unless its edges say. It is taken
            when it is full. A capacity on an edge lasts a window, even if the edge is withdrawn.

    Raises:
        ValueError: A setting is out of range, or two cannot work together.
    """

    __slots__ = ()

    _state_type = Pool

    def __init__(
        self,
        window: timedelta,
        *,
        bipartite: bool = False,
        hold: timedelta | Literal["forever"] | None = None,
        wait_bonus: float = 0.0,
        algorithm: str = "auto",
        guarantee: float | None = None,
        unweighted: bool = False,
        repeats: str = "heaviest",
        minimize: bool = False,
        most_pairs: bool = False,
        threshold: float | None = None,
        capacity: int | None = None,
    ) -> None:
        if not isinstance(window, timedelta):
            raise ValueError(f"assignments need a window that is a duration, not {window!r}")
        if algorithm in SKETCH_LIMITS:
            raise ValueError(f"{algorithm} is a sketch and cannot assign: use exact, full or auto")
        is_number = isinstance(wait_bonus, Real) and not isinstance(wait_bonus, bool)
        if not (is_number and 0 <= wait_bonus <= _MAX_BONUS):
            raise ValueError(f"wait_bonus must be from 0 to {_MAX_BONUS:g}, not {wait_bonus!r}")
        settings = check_settings(
            window,
            "exact" if algorithm == "auto" else algorithm,
            guarantee=guarantee,
            bipartite=bipartite,
            unweighted=unweighted,
            repeats=repeats,
            stability=0.0,
            removals=True,
            max_stored_edges=1,
            minimize=minimize,
            most_pairs=most_pairs,
            threshold=threshold,
            capacity=capacity,
        )
        self._adopt(Pool(Rules(settings, _hold_length(hold, window), float(wait_bonus))))

    @property
    def settings(self) -> dict[str, Any]:
        """The keywords that make an empty dispatcher like this one."""
        matching, hold, wait_bonus = self._state.rules
        arguments = matching.arguments()
        for name in "stability", "removals", "max_stored_edges":
            del arguments[name]
        length = "forever" if hold is None else hold * MICROSECOND
        return arguments | {"hold": length, "wait_bonus": wait_bonus}

    def assign(self) -> Round:
        """Hold a round at the graph's clock: choose the best pairs, and take their vertices.

        It costs one solve of the waiting vertices' edges. A round with no pair and no expiry
        changes nothing, and neither does one whose solve is interrupted.

        >>> games = Dispatcher(timedelta(seconds=30))
        >>> games.extend(["ann", "cy"], ["bob", "bob"], [2, 1], timestamps=[0, 4])
        []
        >>> games.assign().edges
        [Assignment(u='ann', v='bob', weight=2.0, seq=1, id=None, bonus=0.0,
                    waited={'u': 4.0, 'v': 4.0})]
        >>> _ = games.advance(34)
        >>> games.assign().expired
        [{'u': 'cy'}]

        Returns:
            The new pairs, who has expired since the last round, and how many still wait.
        """
        with self._lock:
            return hold_round(self._state)

    def advance(self, timestamp: Timestamp) -> bool:
        """Move the clock forward, in amortised constant time, so that waits grow and holds end.

        >>> games = Dispatcher(timedelta(seconds=30))
        >>> _ = games.add("ann", "bob", 1, timestamp=0)
        >>> games.advance(29), games.advance(30)
        (False, True)

        Args:
            timestamp: Epoch seconds or a datetime. One that is not after the clock does nothing.

        Returns:
            Whether anyone stopped waiting.

        Raises:
            TypeError, ValueError: The timestamp is unusable.
        """
        return super().advance(timestamp)

    def release(self, vertex: Vertex, side: SideName | None = None, seq: int | None = None) -> bool:
        """Free a taken vertex, or one place of a `u` with a capacity.

        Its later edges count. Those that were withdrawn or ignored do not come back. The time is
        in proportion to the places that the vertex holds.

        >>> games = Dispatcher(timedelta(seconds=30))
        >>> _ = games.add("ann", "bob", 1, timestamp=0)
        >>> seq = games.assign().edges[0].seq
        >>> games.release("ann", seq=seq), games.release("ann", seq=seq)
        (True, False)

        Args:
            vertex: Its id. One that nothing holds is no error.
            side: "u" or "v". Only a bipartite graph needs it.
            seq: Act only on the hold of this pair. A release that is repeated then cannot free
                the vertex from its next pair, nor undo a cancellation. Without it, the release
                undoes a cancellation, or else frees the place that has been held longest.

        Returns:
            Whether a hold ended.

        Raises:
            TypeError, ValueError: An argument is unusable, or `side` is needed and missing.
        """
        end = self._end(vertex, side)
        if seq is not None and (not isinstance(seq, Integral) or isinstance(seq, bool)):
            raise TypeError(f"seq must be the whole number that a pair has, not {seq!r:.60}")
        with self._lock:
            return self._state.release(end, None if seq is None else int(seq))

    def remove_vertex(self, vertex: Vertex, side: SideName | None = None) -> None:
        """Cancel a vertex, in constant time. It is taken for a hold, and never said to expire.

        The hold counts from the graph's clock, so `advance` a graph that has been quiet first.

        >>> games = Dispatcher(timedelta(seconds=30))
        >>> games.remove_vertex("bob")
        >>> _ = games.add("ann", "bob", 1, timestamp=0)
        >>> games.assign().edges
        []

        Args:
            vertex: Its id. It need not have been seen, and may already be assigned.
            side: "u" or "v". Only a bipartite graph needs it.

        Raises:
            TypeError, ValueError: An argument is unusable, or `side` is needed and missing.
        """
        end = self._end(vertex, side)
        with self._lock:
            self._state.cancel(end)

    def withdraw(self, seqs: Iterable[int]) -> None:
        """Withdraw edges by `seq`, each in amortised constant time. Their ends go on waiting.

        >>> games = Dispatcher(timedelta(seconds=30))
        >>> _ = games.add("ann", "bob", 1, timestamp=0)
        >>> games.withdraw([games.edges_seen])
        >>> games.assign().edges
        []

        Args:
            seqs: Positions in the stream. Those of no stored edge are passed over.

        Raises:
            TypeError: One of them is not an integer.
        """
        numbers = list(map(index, seqs))
        with self._lock:
            pool = self._pool()
            pool.strategy.remove_seqs([seq for seq in numbers if 0 < seq <= pool.edges_seen])


def _hold_length(hold: object, window: timedelta) -> int | None:
    if hold == "forever":
        return None
    length = window if hold is None else hold
    if not (isinstance(length, timedelta) and 0 < length.total_seconds() <= MAX_SECONDS):
        raise ValueError(f"hold must be a duration longer than zero, or 'forever', not {hold!r}")
    return length // MICROSECOND
