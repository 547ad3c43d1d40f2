"""Decodes a partition's records, and settles each event's graph and time."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol, cast

from slidematch_consumer.errors import SettingsError
from slidematch_consumer.events.limits import MAX_ID_LENGTH
from slidematch_consumer.events.model import (
    Clear,
    Edge,
    Event,
    Reason,
    Rejection,
    RowRemoval,
    UnusableError,
)
from slidematch_consumer.events.records.decoder import RecordDecoder
from slidematch_consumer.events.records.edge_table import Floats
from slidematch_consumer.events.records.keys import KeyReader
from slidematch_consumer.events.records.registry.framing import VALUE_HEADER, with_frame
from slidematch_consumer.pipeline.dating import Dater
from slidematch_consumer.pipeline.gathering import PlainEdges
from slidematch_consumer.pipeline.pipeline import Drop, Item, Refusal
from slidematch_consumer.pipeline.table_routing import TableRouter, as_change
from slidematch_consumer.settings.commands import RunSettings

# The longest graph id that a value's field may hold, in UTF-8.
MAX_KEY_BYTES = 4 * MAX_ID_LENGTH

_NO_KEY = Rejection(
    Reason.NO_GRAPH,
    "the record has no key: key it by graph id or, if each graph keeps to one partition, "
    "set --partitioned-by-graph to use the value's graph field",
)
_NO_GRAPH_FIELD = Rejection(
    Reason.NO_GRAPH, "no graph id: key the record by it, or name its field with --graph-field"
)


class Record(Protocol):
    """The part of a Kafka message that routing reads."""

    def key(self) -> bytes | None: ...

    def value(self) -> bytes | None: ...

    def timestamp(self) -> tuple[int, int]: ...


class Routed(NamedTuple):
    """The arguments of `Pipeline.process`, the events refused on the way, and the bytes read."""

    keys: list[bytes]
    items: list[Item]
    offsets: list[int]
    refusals: list[Refusal]
    size: int
    # A record was refused for a missing schema, which a replay might find.
    must_not_replay: bool = False


class Router:
    """Routes records of a topic with so many `partitions`, by their content alone."""

    def __init__(self, settings: RunSettings, partitions: int) -> None:
        self._field_is_safe = partitions == 1 or settings.partitioned_by_graph
        self._ignore_keys = bool(settings.graph_field)
        if self._ignore_keys and not self._field_is_safe:
            raise SettingsError(
                f"--graph-field could split a graph over the {partitions} partitions of "
                f"{settings.input_topic}; if each graph keeps to one, say so with "
                "--partitioned-by-graph"
            )
        self._keyed_by_row = settings.key_format == "row"
        self._ignore_keys |= self._keyed_by_row
        self._timed = settings.timed
        self._dater = Dater(settings)
        self._decoder = RecordDecoder(
            settings,
            unweighted=settings.unweighted,
            timed=settings.timed,
            registry=settings,
            topic=settings.input_topic,
        )
        self._keys = KeyReader(
            settings.key_format, self._decoder.documents, settings, settings.input_topic
        )
        self._tables = TableRouter(settings, partitions, self._keys)

    def route_plain(self, records: Sequence[Record], offsets: list[int]) -> PlainEdges | None:
        """The common batch, in which all is an edge and nothing is refused. For others, `route`."""
        values: list[Any] = [record.value() for record in records]
        if self._keyed_by_row or not all(values):
            return None
        if (table := self._decoder.decode_table(values)) is None:
            return None
        keys: list[Any] = [] if self._ignore_keys else [record.key() for record in records]
        if keys and self._keys.are_decoded and not (keys := self._keys.graphs(records)):
            return None
        distinct = set(keys)
        if not any(distinct):
            if not (self._field_is_safe and table.graphs and all(table.graphs)):
                return None
            keys = list(map(str.encode, cast("list[str]", table.graphs)))
        elif not all(distinct) or max(map(len, distinct)) > MAX_KEY_BYTES:
            return None
        times: tuple[Floats | None, Floats | None] | None = None, None
        if self._timed:
            times = self._dater.date_all(table, [record.timestamp()[1] for record in records])
        return times and PlainEdges(table, keys, offsets, *times)

    def route(
        self, records: Sequence[Record], offsets: list[int], *, replaying: bool = False
    ) -> Routed:
        """Raises RegistryUnavailableError if the records must be routed again later.

        Raises SettingsError if they are a table's rows, and partitions would split its graph.
        """
        values = [record.value() or b"" for record in records]
        size = sum(map(len, values))
        if self._decoder.registry is not None:
            values = [with_frame(r, VALUE_HEADER, v) for r, v in zip(records, values, strict=True)]
        decoded = self._decoder.decode_batch(values, replaying=replaying)
        keys = self._keys.begin(records, replaying=replaying)
        routed = Routed([], [], [], [], size)
        for record, key, events, offset in zip(records, keys, decoded, offsets, strict=True):
            try:
                self._route_record(routed, record, key, events, offset)
            except UnusableError as error:
                _place(routed, b"", error.rejection, offset)
        return routed._replace(must_not_replay=self._decoder.has_judged or self._keys.has_judged)

    def _route_record(
        self, routed: Routed, record: Record, key: bytes, events: Edge | list[Event], offset: int
    ) -> None:
        """`key` is the record's, with its frame in front if that came in a header."""
        graph = self._graph_of(record, key)
        if isinstance(events, Edge):
            if graph and not routed.items:
                self._tables.check_plain(key, events)
            events = [events]
        elif record.value() is None:
            self._route_null(routed, key, graph, offset)
            return
        kinds = set(map(type, events))
        if self._keyed_by_row and len(events) == 1 and kinds <= {Edge, Rejection}:
            events, kinds = as_change(events[0]), {RowRemoval}
        if RowRemoval in kinds or Clear in kinds:
            for placed_at, event in self._tables.route(key, graph, events, record.timestamp()):
                _place(routed, placed_at, event, offset)
        elif graph and not self._timed and kinds == {Edge}:
            _place(routed, graph, events[0] if len(events) == 1 else cast(Any, events), offset)
        else:
            for event in events:
                self._route_event(routed, graph, event, record, offset)

    def _graph_of(self, record: Record, key: bytes) -> bytes:
        if self._ignore_keys or not key:
            return b""
        graph = self._keys.graph(key) if self._keys.are_decoded else record.key() or b""
        if len(graph) > MAX_KEY_BYTES:
            raise UnusableError(Reason.TOO_LARGE, f"the key is longer than {MAX_KEY_BYTES} bytes")
        return graph

    def _route_null(self, routed: Routed, key: bytes, graph: bytes, offset: int) -> None:
        withdrawn = self._tables.tombstone(key)
        for placed_at, removal in withdrawn:
            _place(routed, placed_at, removal, offset)
        if not (withdrawn and self._keyed_by_row):
            _place(routed, graph, Drop(), offset)

    def _route_event(
        self, routed: Routed, key: bytes, event: Event, record: Record, offset: int
    ) -> None:
        if not key and not isinstance(event, Rejection):
            if not self._field_is_safe:
                event = _NO_KEY
            elif event.graph:
                key = event.graph.encode()
            else:
                event = _NO_GRAPH_FIELD
        if self._timed:
            event = self._dater.date(event, *record.timestamp())
        _place(routed, key, event, offset)


def _place(routed: Routed, key: bytes, item: Item | Rejection, offset: int) -> None:
    if isinstance(item, Rejection):
        routed.refusals.append(Refusal(offset, item))
    else:
        routed.keys.append(key)
        routed.items.append(item)
        routed.offsets.append(offset)
