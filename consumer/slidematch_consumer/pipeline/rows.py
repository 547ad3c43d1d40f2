"""Which graphs the removal of a table's row is for."""

from collections.abc import Mapping

from slidematch_consumer.events.model import Edge, RowRemoval
from slidematch_consumer.pipeline.graph import Graph


class RowFinder:
    """Looks for rows in `graphs`, and among the edges that wait in `queued` to go into them.

    Most removals are a precaution before a new row. Sparing a graph those lets its edges go in
    together.
    """

    def __init__(
        self, graphs: Mapping[bytes, Graph], queued: Mapping[bytes, tuple[list[Edge], list[int]]]
    ) -> None:
        self._graphs = graphs
        self._queued = queued
        # For each graph: a queue, how much of it has been read, and the ids in that part.
        self._read: dict[bytes, tuple[list[Edge], int, set[str | None]]] = {}

    def homes(self, key: bytes, removal: RowRemoval) -> list[bytes]:
        """The graphs to apply it to. That of `key` becomes a table, unless it is a mere guess."""
        homes = []
        if graph := self._graphs.get(key):
            is_news = removal.replaced and not graph.progress.is_table
            if is_news or not removal.tentative or self._may_hold(key, removal):
                homes.append(key)
        if removal.anywhere and not (graph and removal.id and self._may_hold(key, removal)):
            homes += [k for k in self._graphs if k != key and self._may_hold(k, removal)]
        return homes

    def _may_hold(self, key: bytes, removal: RowRemoval) -> bool:
        graph = self._graphs[key]
        if not graph.progress.is_table:
            return False
        if removal.id is None:
            return removal.u is not None
        return graph.matcher.knows_id(removal.id) or removal.id in self._queued_ids(key)

    def _queued_ids(self, key: bytes) -> set[str | None]:
        if key not in self._queued:
            return set()
        queue = self._queued[key][0]
        last_queue, read, ids = self._read.get(key, (None, 0, set()))
        if last_queue is not queue:
            read, ids = 0, set()
        ids.update(edge.id for edge in queue[read:])
        self._read[key] = queue, len(queue), ids
        return ids
