"""Kafka record values in, events out."""

from collections.abc import Sequence
from contextlib import suppress

from slidematch_consumer.events.fields.builder import EventBuilder
from slidematch_consumer.events.fields.values import excerpt
from slidematch_consumer.events.limits import MAX_RECORD_BYTES, TOO_LONG
from slidematch_consumer.events.model import Edge, Event, Reason, Rejection, UnusableError
from slidematch_consumer.events.options import EventOptions, RegistryOptions
from slidematch_consumer.events.records.documents import DocumentReader
from slidematch_consumer.events.records.edge_table import EdgeTable
from slidematch_consumer.events.records.json_text import parse_json
from slidematch_consumer.events.records.registry.framing import is_framed
from slidematch_consumer.events.records.registry.reader import RegistryReader
from slidematch_consumer.events.records.shapes import Shapes
from slidematch_consumer.events.records.tables import TableReader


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
        self.documents = DocumentReader(builder)
        self._shapes = Shapes(self.documents)
        self._tables = TableReader()
        self.registry = None
        if registry is not None and registry.schema_registry_url:
            self.registry = RegistryReader(registry, f"{topic}-value")

    @property
    def has_judged(self) -> bool:
        """Whether the last batch must never be replayed: see `RegistryReader`."""
        return self.registry is not None and self.registry.has_judged

    def decode_batch(
        self, values: Sequence[bytes], *, replaying: bool = False
    ) -> list[Edge | list[Event]]:
        """One item a value: a bare `Edge` in the common case, else its events in order.

        Bad input becomes a `Rejection`. Only `RegistryUnavailableError` is raised.
        """
        if self.registry is not None:
            self.registry.begin(values, replaying=replaying)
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
        if self._shapes.current is None:
            return None
        try:
            return self._tables.read(self._shapes.current, values)
        except ValueError:
            return None

    def _decode(self, value: bytes) -> Edge | list[Event]:
        if not value:  # as every tombstone is, so it is not worth a parser's diagnosis
            return [Rejection(Reason.MALFORMED, "not JSON: the value is empty")]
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
        events = self.documents.read(document)
        if not framed:
            self._shapes.learn(document, events, value)
        if isinstance(document, dict) and len(events) == 1 and isinstance(events[0], Edge):
            return events[0]
        return events

    def _deserialize(self, value: bytes) -> object:
        if self.registry is None:
            advice = "if it is Avro, Protobuf or JSON Schema, set --schema-registry-url"
            raise UnusableError(Reason.UNSUPPORTED, f"not JSON: {excerpt(value)}; {advice}")
        return self.registry.read(value)
