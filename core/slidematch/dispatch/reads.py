"""The calls of `Dispatcher` that only look."""

import math
from typing import Any

import numpy as np

from slidematch.dispatch import reasons, rosters
from slidematch.dispatch.pool import Pool
from slidematch.insight import samples, views
from slidematch.kernels.roster import HOLDS, TAKEN, WAITING
from slidematch.results import Vertex
from slidematch.stream import EdgeStream, Near, SideName


class PoolReads(EdgeStream[Pool]):
    """None of these solves, or changes a later round or checkpoint."""

    __slots__ = ()

    @property
    def waiting(self) -> int:
        """How many vertices are waiting. This and the next four take amortised constant time."""
        with self._lock:
            return int(self._pool().roster.totals[WAITING])

    @property
    def taken(self) -> int:
        """How many vertices are taken: assigned and full, or cancelled."""
        with self._lock:
            return int(self._pool().roster.totals[TAKEN])

    @property
    def holds(self) -> int:
        """How many holds are in force: one for each cancellation and each place that is used."""
        with self._lock:
            return int(self._pool().roster.totals[HOLDS])

    @property
    def ignored_edges(self) -> int:
        """How many edges so far named a taken vertex."""
        with self._lock:
            return self._pool().ignored_edges

    @property
    def longest_wait(self) -> float:
        """The seconds that the vertex waiting longest has waited; 0 if none is waiting."""
        with self._lock:
            pool = self._pool()
            return max(map(pool.waited, rosters.longest_waiting(pool.roster, 1)), default=0.0)

    @property
    def needs_round(self) -> bool:
        """Whether anyone is waiting, or has expired and not been reported."""
        with self._lock:
            return bool(self.waiting or self._state.expired)

    def explain(
        self, vertex: Vertex, side: SideName | None = None, *, limit: int = 10
    ) -> dict[str, Any]:
        """Say where a vertex stands and, if it waits, what became of its best candidates.

        It takes a pass over the stored edges, does not solve, and changes nothing.

        >>> games = Dispatcher(timedelta(seconds=30))
        >>> games.extend(["ann", "cy"], ["bob", "bob"], [2, 1], timestamps=[0, 4])
        []
        >>> _ = games.assign()
        >>> why = games.explain("cy")
        >>> why["reason"], why["candidates"][0]["partners"]
        ('Its candidates were assigned to others.', [{'vertex': 'ann', 'weight': 2.0, 'seq': 1}])

        Args:
            vertex: Its id.
            side: "u" or "v". Only a bipartite graph needs it.
            limit: The most candidates to list.

        Returns:
            Plain data, ready for JSON. docs/library.md lists the keys.

        Raises:
            TypeError, ValueError: An argument is unusable, or `side` is needed and missing.
        """
        end = self._end(vertex, side)
        views.check_limit(limit)
        with self._lock:
            return reasons.explain(self._state, end, limit)

    def candidates(self, limit: int = 100, *, near: Near | None = None) -> list[dict[str, Any]]:
        """A sample of the edges between waiting vertices, as `Matcher.candidates` gives it.

        It sorts a copy of the stored edges and does not solve, so no edge is marked as chosen.
        Edges below the threshold are included.

        >>> games = Dispatcher(timedelta(seconds=30))
        >>> _ = games.add("ann", "bob", 2, timestamp=0)
        >>> games.candidates()
        [{'u': 'ann', 'v': 'bob', 'weight': 2.0, 'seq': 1, 'id': None, 'chosen': False}]

        Args:
            limit: The most edges to return. They come best first, one for each pair.
            near: Vertices, each as (id, side). The sample is then the best `limit` of each.

        Raises:
            TypeError, ValueError: An argument is unusable.
        """
        ends = self._ends(near)
        views.check_limit(limit)
        with self._lock:
            stored = views.Stored.of(self._state, ends)
        return samples.sample(stored, -math.inf, limit, set())

    def longest_waiting(self, limit: int = 10) -> list[tuple[Vertex, str, float]]:
        """The vertex, side and seconds of the `limit` longest waits, in time in proportion to it.

        >>> games = Dispatcher(timedelta(seconds=30))
        >>> games.extend(["ann", "cy"], ["bob", "bob"], [2, 1], timestamps=[0, 4])
        []
        >>> games.longest_waiting(3)
        [('ann', 'u', 4.0), ('bob', 'u', 4.0), ('cy', 'u', 0.0)]

        Args:
            limit: The most vertices to return.

        Raises:
            ValueError: `limit` is not a whole number from 0.
        """
        views.check_limit(limit)
        with self._lock:
            pool = self._pool()
            vertices = rosters.longest_waiting(pool.roster, limit)
            ends = zip(pool.names.ends_of(np.array(vertices, np.int32)), vertices, strict=True)
            return [(name, side, pool.waited(vertex)) for (side, name), vertex in ends]

    def _pool(self) -> Pool:
        self._state.flush()
        return self._state
