"""`Matcher`: the best pairs among the most recent edges, as advice that can change."""

from collections.abc import Iterable
from datetime import timedelta
from typing import Any

from slidematch import withdrawing
from slidematch.insight import reasons, samples, views
from slidematch.results import Matching, Vertex
from slidematch.settings import DEFAULT_WINDOW, check_settings
from slidematch.state import State
from slidematch.stream import EdgeStream, Near, SideName


class Matcher(EdgeStream[State]):
    """A near-optimal maximum-weight matching of the most recent edges of one graph.

    >>> matcher = Matcher(window=3)
    >>> matcher.extend(["a", "b", "c"], ["b", "c", "d"], [2.0, 3.0, 2.0])
    []
    >>> [(edge.u, edge.v) for edge in matcher.matching().edges]
    [('a', 'b'), ('c', 'd')]

    The same calls in the same order give the same answers, however the edges are batched. A call
    that raises changes nothing. Threads may share a matcher: its calls take turns.

    Args:
        window: The number of most recent edges, how long an edge stays, or None for all edges.
        algorithm: "auto", "full", "exact", "blocks" or "histogram".
        guarantee: The worst ratio of optimum to answer to accept. None takes the algorithm's own.
        bipartite: Whether `u` and `v` are separate id spaces.
        unweighted: Give every edge the weight 1.
        repeats: What a pair with several copies weighs: their "heaviest" (under `minimize`, their
            cheapest), "latest" or "sum".
        stability: The share of the weight to give up to keep the previous answer's pairs.
        removals: Promise that removals will work: `auto` stays `full`, and a sketch is refused.
        max_stored_edges: The size at which `auto` changes to a sketch.
        minimize: Weights are costs. Find as many pairs as possible, then the least total.
        most_pairs: Find as many pairs as possible, then the greatest weight.
        threshold: Never match a pair that weighs less than this or, under `minimize`, costs more.
        capacity: How many pairs each `u` of a bipartite graph may be in, unless its edges say.

    Raises:
        ValueError: A setting is out of range, two cannot work together, or the algorithm cannot
            prove the guarantee.
    """

    __slots__ = ()

    _state_type = State

    def __init__(
        self,
        window: int | timedelta | None = DEFAULT_WINDOW,
        algorithm: str = "auto",
        guarantee: float | None = None,
        bipartite: bool = False,
        unweighted: bool = False,
        *,
        repeats: str = "heaviest",
        stability: float = 0.0,
        removals: bool = False,
        max_stored_edges: int = 1_000_000,
        minimize: bool = False,
        most_pairs: bool = False,
        threshold: float | None = None,
        capacity: int | None = None,
    ) -> None:
        settings = check_settings(
            window,
            algorithm,
            guarantee=guarantee,
            bipartite=bipartite,
            unweighted=unweighted,
            repeats=repeats,
            stability=stability,
            removals=removals,
            max_stored_edges=max_stored_edges,
            minimize=minimize,
            most_pairs=most_pairs,
            threshold=threshold,
            capacity=capacity,
        )
        self._adopt(State(settings))

    @property
    def settings(self) -> dict[str, Any]:
        """The keywords that make an empty matcher like this one.

        >>> Matcher(50, minimize=True).settings["window"]
        50
        """
        return self._state.settings.arguments()

    def remove_vertex(self, vertex: Vertex, side: SideName | None = None) -> None:
        """Withdraw all edges of a vertex, in amortised constant time. Later ones count again.

        >>> matcher = Matcher(bipartite=True)
        >>> _ = matcher.add("car", "rider", 1.0)
        >>> matcher.remove_vertex("rider", side="v")
        >>> matcher.matching().edges
        []

        Args:
            vertex: Its id. One that is absent is no error.
            side: "u" or "v". Only a bipartite graph needs it.

        Raises:
            TypeError, ValueError: An argument is unusable, or `side` is needed and missing.
            RemovalNotSupportedError: The matcher is a sketch.
        """
        end = self._end(vertex, side)
        with self._lock:
            withdrawing.remove_vertex(self._state, end)

    def matching(self) -> Matching:
        """Solve the present window. Under `stability`, the next answer stays close to this one.

        Each call solves afresh, in time that grows with the stored edges. Ctrl-C during the solve
        leaves the matcher as it was.

        >>> matcher = Matcher(bipartite=True, minimize=True)
        >>> matcher.extend([1, 1, 2, 2], ["ida", "leo", "ida", "leo"], [3, 9, 8, 4])
        []
        >>> matcher.matching().weight
        7.0

        Returns:
            The pairs and their weight, with a bound on the best weight possible.
        """
        with self._lock:
            return self._state.matching(remember=True)

    def explain(
        self,
        vertex: Vertex,
        side: SideName | None = None,
        *,
        pairs: Iterable[Any] | None = None,
        limit: int = 10,
    ) -> dict[str, Any]:
        """Give a vertex's partner, or say why it has none: who got its best candidates, say.

        It changes nothing. It takes a pass over the stored edges and, without `pairs`, a solve.

        >>> matcher = Matcher()
        >>> matcher.extend(["ann", "cy"], ["bob", "bob"], [5, 3])
        []
        >>> why = matcher.explain("cy")
        >>> why["status"], why["candidates"][0]["partners"]
        ('unmatched', [{'vertex': 'ann', 'weight': 5.0, 'seq': 1}])

        Args:
            vertex: Its id.
            side: "u" or "v". Only a bipartite graph needs it.
            pairs: The edges of a matching to explain. None takes the one that `matching` would
                give now.
            limit: The most candidates to list.

        Returns:
            Plain data, ready for JSON. docs/library.md lists the keys.

        Raises:
            TypeError, ValueError: An argument is unusable, or `side` is needed and missing.
        """
        end = self._end(vertex, side)
        views.check_limit(limit)
        with self._lock:
            if pairs is None:
                pairs = self._state.matching(remember=False).edges
            explanation = reasons.look_up(self._state, end, limit)
        return reasons.add_matching(explanation, end, pairs)

    def candidates(
        self, limit: int = 100, *, near: Near | None = None, pairs: Iterable[Any] | None = None
    ) -> list[dict[str, Any]]:
        """A connected sample of the stored edges that could be matched, for a drawing.

        It changes nothing. It copies the stored edges and, without `pairs`, solves them. Other
        threads can go on while it sorts the copy.

        >>> matcher = Matcher()
        >>> matcher.extend(["ann", "cy"], ["bob", "bob"], [5, 3])
        []
        >>> matcher.candidates()
        [{'u': 'ann', 'v': 'bob', 'weight': 5.0, 'seq': 1, 'id': None, 'chosen': True},
         {'u': 'cy', 'v': 'bob', 'weight': 3.0, 'seq': 2, 'id': None, 'chosen': False}]

        Args:
            limit: The most edges to return. They come best first, one for each pair.
            near: Vertices, each as (id, side). The sample is then the best `limit` of each.
            pairs: The edges of the matching to mark as chosen. None takes the present one.

        Returns:
            Plain data, ready for JSON.

        Raises:
            TypeError, ValueError: An argument is unusable.
        """
        ends, state = self._ends(near), self._state
        views.check_limit(limit)
        bipartite = state.settings.bipartite
        chosen = None if pairs is None else samples.chosen_pairs(pairs, bipartite)
        with self._lock:
            if chosen is None:
                chosen = samples.chosen_pairs(state.matching(remember=False).edges, bipartite)
            stored = views.Stored.of(state, ends)
        return samples.sample(stored, state.settings.floor(), limit, chosen)
