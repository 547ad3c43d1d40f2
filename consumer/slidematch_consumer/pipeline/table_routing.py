"""Settles the graph of a change to a table, whose key may name a row and not a graph."""

import logging
from itertools import pairwise

from slidematch_consumer.errors import SettingsError
from slidematch_consumer.events.model import (
    DEFAULT_GRAPH,
    Clear,
    Edge,
    Event,
    Reason,
    Rejection,
    RowRemoval,
)
from slidematch_consumer.events.records.changes import OLD_ROW_UNKNOWN
from slidematch_consumer.events.records.keys import KeyReader, names_a_row
from slidematch_consumer.events.records.registry.framing import is_framed
from slidematch_consumer.pipeline.dating import Dater
from slidematch_consumer.settings.commands import RunSettings

log = logging.getLogger(__name__)

Placed = list[tuple[bytes, Event]]

_ROWS_SAMPLED, _LONE_SHARE = 50, 0.9
_KEYED_AS_ROWS = (
    "a record's key repeats its edge's id or ends, so each edge may be a graph of its own; if the "
    "records are a table's rows, set --key-format row"
)
_MOVES_UNSEEN = (
    "updates come without the old row, so a row that moves to another partition's graph also stays "
    "in its old one; have the database log whole rows (REPLICA IDENTITY FULL in PostgreSQL)"
)
_NO_GRAPH_COLUMN = Rejection(Reason.NO_GRAPH, "the row has nothing at --graph-field")
_KEY_BY_GRAPH = (
    "set the connector's message.key.columns to the graph's column, or use a topic with one "
    "partition"
)
_NO_KEY = Rejection(
    Reason.NO_GRAPH, f"the change has no key, so partitions could split its graph: {_KEY_BY_GRAPH}"
)
_KEY_IS_FILLER = Rejection(
    Reason.NO_GRAPH,
    "the delete does not give the row's graph, so it may have come to the wrong partition and "
    "its edge may stay: have the database log whole rows (REPLICA IDENTITY FULL in PostgreSQL)",
)
_PARTLY_TRUNCATED = Rejection(
    Reason.UNSUPPORTED,
    "the table was truncated, but the event comes to one partition only, so the graphs of the "
    "others keep their rows: use DELETE, or a topic with one partition",
)


class TableRouter:
    """A key that holds the row's id, or both its ends, is a row's key. Any other is a graph's."""

    def __init__(self, settings: RunSettings, partitions: int, keys: KeyReader) -> None:
        self._settings = settings
        self._partitions = partitions
        self._keys = keys
        self._dater = Dater(settings)
        self._sample: list[bytes] = []
        self._warnings: set[str] = set()

    def route(self, key: bytes, graph: bytes, events: list[Event], sent: tuple[int, int]) -> Placed:
        """Each event of a record of changes, dated and under its graph.

        `graph` is the one that the key names, should it not be a row's. Raises `NoSchemaError`,
        or `SettingsError` if partitions would split a graph.
        """
        if self._settings.timed:
            events = self._dated(events, sent)
        # The key of an array of changes cannot be the key of each row.
        is_one_row = sum(type(event) is Edge for event in events) <= 1
        columns, may_be_filler = self._keys.columns(key) if key and is_one_row else ({}, False)
        if names_a_row(columns):
            overrule = self._settings.key_format == "row"
            events, graph = _complete(events, columns, overrule=overrule), b""
        elif not graph and any(map(self._could_split, events)):
            return [(b"", _NO_KEY)]
        placed: Placed = []
        for event in events:
            if isinstance(event, Clear):
                placed += [(b"", event), *[(b"", _PARTLY_TRUNCATED)] * (self._partitions > 1)]
            elif graph:
                placed += self._under_key(graph, event, may_be_filler)
            elif self._settings.graph_field and type(event) is Edge and event.graph is None:
                placed.append((b"", _NO_GRAPH_COLUMN))
            else:
                placed.append((self._graph_in_row(event), event))
        return placed

    def check_plain(self, key: bytes, edge: Edge) -> None:
        """Warn, once, if an edge that does not say that it is a row seems to be keyed as one."""
        if _KEYED_AS_ROWS in self._warnings or not key.startswith((b"{", b"Struct{")):
            return
        columns, _ = self._keys.columns(key)
        ends = columns.get("u"), columns.get("v")
        if columns.get("id", "") == edge.id or ends == (edge.u, edge.v):
            self._warn_once(_KEYED_AS_ROWS)

    def tombstone(self, key: bytes) -> Placed:
        """What a null value withdraws, if its key is a row's. Only tables heed it."""
        # A number can look like a frame, and must not make its partition wait for a schema.
        if not key or (is_framed(key) and self._settings.key_format == "bytes"):
            return []
        columns, _ = self._keys.columns(key)
        if not names_a_row(columns):
            return []
        removal = RowRemoval(anywhere=True, tentative=True)
        _complete([removal], columns, overrule=True)
        return [((removal.graph or DEFAULT_GRAPH).encode(), removal)]

    def _dated(self, events: list[Event], sent: tuple[int, int]) -> list[Event]:
        """An old edge goes at the very time that the new one comes, so no round falls between."""
        events = [self._dater.date(event, *sent) for event in events]
        for removal, row in pairwise(events):
            if type(removal) is RowRemoval and removal.replaced:
                removal.replaced = type(row) is Edge
                removal.timestamp = row.timestamp if type(row) is Edge else None
        return events

    def _under_key(self, graph: bytes, event: Event, may_be_filler: bool) -> Placed:
        if type(event) is not RowRemoval:
            return [(graph, event)]
        if event.tentative and len(self._sample) < _ROWS_SAMPLED:
            self._watch_for_lone_edges(graph)
        # Without the old row, an update has only its new key, and a delete has only a filler.
        is_update = event.replaced and not event.tentative
        may_have_moved = is_update or (may_be_filler and not event.tentative)
        event.anywhere &= may_have_moved and event.id is not None
        if not (event.anywhere and self._partitions > 1):
            return [(graph, event)]
        if is_update:
            self._warn_once(_MOVES_UNSEEN)
            return [(graph, event)]
        return [(graph, event), (graph, _KEY_IS_FILLER)]

    def _warn_once(self, message: str) -> None:
        if message not in self._warnings:
            self._warnings.add(message)
            log.warning(message)

    def _could_split(self, event: Event) -> bool:
        """Whether the event, under no graph's key, may belong on another partition."""
        if self._partitions == 1 or isinstance(event, Clear | Rejection):
            return False
        if not self._settings.partitioned_by_graph:
            return True
        return type(event) is Edge and not (event.graph or self._settings.graph_field)

    def _graph_in_row(self, event: Event) -> bytes:
        if isinstance(event, Rejection):
            return b""
        if type(event) is Edge and self._could_split(event):
            raise SettingsError(
                f"{self._settings.input_topic} holds a table's changes keyed by row, so its "
                f"{self._partitions} partitions would split a graph: {_KEY_BY_GRAPH}. The records "
                "already there cannot be used, so have the connector copy the table to a new "
                "topic, and read that with --input-topic and a new --group-id"
            )
        return (event.graph or DEFAULT_GRAPH).encode()

    def _watch_for_lone_edges(self, graph: bytes) -> None:
        self._sample.append(graph)
        graphs = len(set(self._sample))
        if len(self._sample) == _ROWS_SAMPLED and graphs > _LONE_SHARE * _ROWS_SAMPLED:
            log.warning(
                "the first %d rows went to %d graphs, so nearly every graph has one edge; if the "
                "key is the table's primary key, name that column with --id-field, or set the "
                "connector's message.key.columns to the graph's column",
                *(_ROWS_SAMPLED, graphs),
            )


def as_change(row: Event) -> list[Event]:
    """The events of a row that has no mark of one, and may be new or changed."""
    if not isinstance(row, Edge):
        return [RowRemoval(tentative=True, anywhere=True), row]
    graph = row.graph
    removal = RowRemoval(graph=graph, tentative=True, replaced=True, anywhere=graph is not None)
    return [removal, row]


def _complete(events: list[Event], columns: dict[str, str], *, overrule: bool) -> list[Event]:
    """A row's key says which row it is, even where its value does not."""
    for event in events:
        if type(event) is Edge and "id" in columns and (overrule or event.id is None):
            event.id = columns["id"]
        elif type(event) is RowRemoval:
            if "id" in columns and (overrule or event.id is None):
                event.id, event.u, event.v = columns["id"], None, None
            elif overrule or (event.id is None and event.u is None):
                event.id, event.u, event.v = None, columns["u"], columns["v"]
            if "graph" in columns:
                event.graph, event.anywhere = columns["graph"], False
    return [event for event in events if event is not OLD_ROW_UNKNOWN]
