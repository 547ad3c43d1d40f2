"""Which graphs the removal of a table's row is for."""

from collections.abc import Callable, Mapping

from slidematch_consumer.events.model import Edge, RowRemoval
from slidematch_consumer.pipeline.graph import Graph


class RowFinder:
    """Looks for rows in `graphs`, and among the edges that wait in `queued` to go into them.

    Most removals are a precaution before a new row. Sparing a graph those lets its edges go in
    together. A queued edge may prove late, or push another out, so a graph that may have the row
    is given its queue by `feed` before it is asked. The answer then owes nothing to batching.
    """

    def __init__(
        self,
        graphs: Mapping[bytes, Graph],
        queued: Mapping[bytes, tuple[list[Edge], list[int]]],
        feed: Callable[[bytes], None],
    ) -> None:
        self._feed = feed
        self._graphs = graphs
        self._queued = queued
        # For each graph: a queue, how much of it has been read, and the ids in that part.
        self._read: dict[bytes, tuple[list[Edge], int, set[str | None]]] = {}

    def homes(self, key: bytes, removal: RowRemoval) -> list[bytes]:
        """The graphs to apply it to. That of `key` becomes a table, unless it is a mere guess."""
        graph = self._graphs.get(key)
        if graph and not removal.tentative and not removal.anywhere:
            return [key]
        is_here = graph is not None and self._may_hold(key, removal)
        is_news = graph is not None and removal.replaced and not graph.progress.is_table
        homes = [key] if is_here or is_news or (graph and not removal.tentative) else []
        if removal.anywhere and not (is_here and removal.id):
            homes += [k for k in self._graphs if k != key and self._may_hold(k, removal)]
        return homes

    def _may_hold(self, key: bytes, removal: RowRemoval) -> bool:
        """Exact for a row with an id."""
        graph = self._graphs[key]
        if not graph.progress.is_table:
            return False
        if removal.id is None:
            return removal.u is not None
        if key in self._queued:
            if not (removal.id in self._queued_ids(key) or graph.matcher.knows_id(removal.id)):
                return False
            self._feed(key)
        return graph.matcher.knows_id(removal.id)

    def _queued_ids(self, key: bytes) -> set[str | None]:
        queue = self._queued[key][0]
        last_queue, read, ids = self._read.get(key, (None, 0, set()))
        if last_queue is not queue:
            read, ids = 0, set()
        ids.update(edge.id for edge in queue[read:])
        self._read[key] = queue, len(queue), ids
        return ids
