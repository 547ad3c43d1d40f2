"""Kafka record values in, events out."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from slidematch_consumer.events.fields.builder import EventBuilder
from slidematch_consumer.events.fields.objects import ObjectReader
from slidematch_consumer.events.fields.values import excerpt
from slidematch_consumer.events.limits import MAX_RECORD_BYTES, TOO_LONG
from slidematch_consumer.events.model import Edge, Event, Reason, Rejection, UnusableError
from slidematch_consumer.events.options import EventOptions, RegistryOptions
from slidematch_consumer.events.records.edge_table import EdgeTable
from slidematch_consumer.events.records.fast_path import Shapes
from slidematch_consumer.events.records.json_text import parse_json
from slidematch_consumer.events.records.schema_registry import RegistryReader, is_framed


class RecordDecoder:
    """Decodes record values. The events depend on the bytes, the options and the schemas alone.

    With `timed` false, timestamps are not read. Raises `SettingsError` for unusable `registry`
    settings, and does not contact the registry until a record needs it.
    """

    def __init__(
        self,
        options: EventOptions,
        *,
        unweighted: bool,
        timed: bool,
        registry: RegistryOptions | None = None,
        topic: str = "",
    ) -> None:
        builder = EventBuilder(options, unweighted=unweighted, timed=timed)
        self._objects = ObjectReader(builder)
        self._shapes = Shapes(builder, self._objects)
        self._registry = None
        if registry is not None and registry.schema_registry_url:
            self._registry = RegistryReader(registry, topic)

    def decode_batch(self, values: Sequence[bytes]) -> list[Edge | list[Event]]:
        """One item a value: a bare `Edge` in the common case, else its events in order.

        Bad input becomes a `Rejection`. Only `RegistryUnavailableError` is raised.
        """
        if self._registry is not None:
            self._registry.forget_unknown_schemas()
        remaining = iter(values)
        if sum(map(len, values)) > MAX_RECORD_BYTES:
            remaining = (value if len(value) <= MAX_RECORD_BYTES else b"" for value in values)
        items: list[Edge | list[Event]] = []
        while len(items) < len(values):
            if self._shapes.current is None:
                next(remaining)
            else:
                try:
                    self._shapes.current.read_objects(remaining, items)
                    break
                except ValueError:
                    pass
            items.append(self._decode(values[len(items)]))
        return items

    def decode_table(self, values: Sequence[bytes]) -> EdgeTable | None:
        """The same events as columns, if all are edges in the shape last seen; otherwise None."""
        if self._shapes.current is None or max(map(len, values)) > MAX_RECORD_BYTES:
            return None
        try:
            return self._shapes.current.read_table(values)
        except ValueError:
            return None

    def _decode(self, value: bytes) -> Edge | list[Event]:
        if len(value) > MAX_RECORD_BYTES:
            return [Rejection(Reason.TOO_LARGE, TOO_LONG)]
        if self._shapes.current is not None and value.startswith(b"["):
            with suppress(ValueError):
                return self._shapes.current.read_array(value)
        framed = is_framed(value)
        try:
            document = self._deserialize(value) if framed else parse_json(value)
        except UnusableError as error:
            return [error.rejection]
        events = self._objects.read_record(document)
        if not (framed or self._objects.follows_paths):
            self._learn(document, events)
        if isinstance(document, dict) and isinstance(events[0], Edge):
            return events[0]
        return events

    def _deserialize(self, value: bytes) -> object:
        if self._registry is None:
            advice = "if it is Avro, Protobuf or JSON Schema, set --schema-registry-url"
            raise UnusableError(Reason.UNSUPPORTED, f"not JSON: {excerpt(value)}; {advice}")
        return self._registry.read(value)

    def _learn(self, document: object, events: list[Event]) -> None:
        items: list[Any] = document if isinstance(document, list) else [document]
        edges = (item for item, event in zip(items, events, strict=False) if type(event) is Edge)
        widest = max(edges, key=len, default=None)
        if widest is not None:
            self._shapes.learn(widest)
