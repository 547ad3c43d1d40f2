"""Turns a table's changes into plain removals, for what takes a file without a pipeline."""

from collections.abc import Iterable, Iterator

from slidematch_consumer.events.model import Clear, Edge, Event, Removal, RowRemoval

# A row's id, or else its ends.
_Row = tuple[str | None, str | None, str | None]


def count_rows(batch: Iterable[tuple[int, Event]]) -> int:
    """A changed row gives a removal and an edge, and counts once."""
    return sum(not (type(event) is RowRemoval and event.replaced) for _, event in batch)


class RowLedger:
    """Remembers the graph of each present row, so every removal that is left is a true one."""

    def __init__(self) -> None:
        self._graphs: dict[_Row, dict[str | None, None]] = {}
        self._row_follows = self._has_other_edges = False

    def resolve(self, batch: Iterable[tuple[int, Event]]) -> list[tuple[int, Event]]:
        """The (line, event) pairs, with no `RowRemoval` among them.

        A `Clear` is left in only if there have been edges that are not rows.
        """
        resolved: list[tuple[int, Event]] = []
        for line, event in batch:
            if isinstance(event, RowRemoval | Clear):
                resolved += [(line, removal) for removal in self._withdraw(event)]
                self._row_follows = isinstance(event, RowRemoval) and event.replaced
                if isinstance(event, RowRemoval) or not self._has_other_edges:
                    continue
            elif isinstance(event, Edge) and self._row_follows:
                self._graphs.setdefault(_row_of(event), {})[event.graph] = None
            elif isinstance(event, Edge):
                self._has_other_edges = True
            self._row_follows = False
            resolved.append((line, event))
        return resolved

    def _withdraw(self, event: RowRemoval | Clear) -> Iterator[Removal]:
        everywhere = isinstance(event, Clear) or event.anywhere
        timestamp = None if isinstance(event, Clear) else event.timestamp
        for row in list(self._graphs) if isinstance(event, Clear) else [_row_of(event)]:
            row_id, u, v = row
            homes = self._graphs.get(row, {})
            for graph in [home for home in homes if everywhere or home == event.graph]:
                del homes[graph]
                yield Removal(u, v, graph, row_id, timestamp)
            if not homes:
                self._graphs.pop(row, None)


def _row_of(event: Edge | RowRemoval) -> _Row:
    return (None, event.u, event.v) if event.id is None else (event.id, None, None)
