"""Decodes a partition's records, and settles each event's graph and time."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol, cast

from slidematch_consumer.errors import SettingsError
from slidematch_consumer.events.limits import MAX_ID_LENGTH
from slidematch_consumer.events.model import Edge, Event, Reason, Rejection
from slidematch_consumer.events.records.decoder import RecordDecoder
from slidematch_consumer.events.records.edge_table import Floats
from slidematch_consumer.pipeline.dating import Dater
from slidematch_consumer.pipeline.gathering import PlainEdges
from slidematch_consumer.pipeline.pipeline import Drop, Item, Refusal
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
_LONG_KEY = Rejection(Reason.TOO_LARGE, f"the key is longer than {MAX_KEY_BYTES} bytes")
_STRAY_NULL = Rejection(
    Reason.NO_GRAPH, "a null value drops the graph that the key names, and this key names none"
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
        self._timed = settings.timed
        self._dater = Dater(settings)
        self._decoder = RecordDecoder(
            settings,
            unweighted=settings.unweighted,
            timed=settings.timed,
            registry=settings,
            topic=settings.input_topic,
        )

    def route_plain(self, records: Sequence[Record], offsets: list[int]) -> PlainEdges | None:
        """The common batch, in which all is an edge and nothing is refused. For others, `route`."""
        values: list[Any] = [record.value() for record in records]
        if not all(values) or (table := self._decoder.decode_table(values)) is None:
            return None
        keys: list[Any] = [] if self._ignore_keys else [record.key() for record in records]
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
        return times and PlainEdges(table, keys, offsets, *times, sum(map(len, values)))

    def route(self, records: Sequence[Record], offsets: list[int]) -> Routed:
        """Raises RegistryUnavailableError if the records must be routed again later."""
        keys = [record.key() or b"" for record in records]
        values = [record.value() or b"" for record in records]
        decoded = self._decoder.decode_batch(values)
        size = sum(map(len, values))
        if not self._timed and self._all_name_graphs(keys) and set(map(type, decoded)) == {Edge}:
            return Routed(keys, cast("list[Item]", decoded), offsets, [], size)

        routed = Routed([], [], [], [], size)
        for record, key, events, offset in zip(records, keys, decoded, offsets, strict=True):
            if self._ignore_keys:
                key = b""
            if len(key) > MAX_KEY_BYTES:
                _place(routed, key, _LONG_KEY, offset)
            elif isinstance(events, Edge):
                self._route_event(routed, key, events, record, offset)
            elif record.value() is None:
                _place(routed, key, Drop() if key else _STRAY_NULL, offset)
            elif key and not self._timed and set(map(type, events)) == {Edge}:
                _place(routed, key, cast("list[Edge]", events), offset)
            else:
                for event in events:
                    self._route_event(routed, key, event, record, offset)
        return routed

    def _all_name_graphs(self, keys: list[bytes]) -> bool:
        return not self._ignore_keys and all(0 < len(key) <= MAX_KEY_BYTES for key in set(keys))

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
