"""A decoded record, in envelopes or not, as events."""

from functools import lru_cache

from slidematch_consumer.events.fields.builder import EventBuilder
from slidematch_consumer.events.fields.objects import Object, ObjectReader
from slidematch_consumer.events.limits import MAX_EVENTS_PER_RECORD, TOO_MANY_EVENTS
from slidematch_consumer.events.model import (
    Clear,
    Event,
    Reason,
    Rejection,
    RowRemoval,
    UnusableError,
)
from slidematch_consumer.events.records.changes import change_events
from slidematch_consumer.events.records.contents import ContentReader, way_to_change
from slidematch_consumer.events.records.envelopes import (
    DELETE,
    MESSAGE,
    TRUNCATE,
    Opened,
    open_envelopes,
)


class DocumentReader:
    """The general reader. It takes any object, and never raises."""

    def __init__(self, builder: EventBuilder) -> None:
        self.builder = builder
        self.objects = ObjectReader(builder)
        self._way = way_to_change(builder)
        self._readers = lru_cache(maxsize=64)(self._new_reader)

    def read(self, document: object) -> list[Event]:
        """The events of one object, or of an array of them."""
        if not isinstance(document, list):
            return self._read_item(document)
        if len(document) > MAX_EVENTS_PER_RECORD:
            return [Rejection(Reason.TOO_LARGE, TOO_MANY_EVENTS)]
        return _numbered([self._read_item(item) for item in document])

    def open(self, item: object) -> Opened | None:
        """What the item's envelopes hold, if it has any."""
        return open_envelopes(item, self._way) if isinstance(item, dict) else None

    def reader_of(self, opened: Opened) -> ContentReader:
        return self._readers(opened.trail, opened.op is not None)

    def _new_reader(self, trail: tuple[str, ...], is_row: bool) -> ContentReader:
        return ContentReader(self.builder, trail, is_row=is_row)

    def _read_item(self, item: object) -> list[Event]:
        opened = self.open(item)
        if opened is None:
            return [self.objects.read(item)]
        if opened.op is not None:
            return self._read_change(opened, opened.op)
        if opened.content is None and opened.trail == ("payload",):
            return []  # a tombstone, as old versions of Connect wrote it
        if not isinstance(opened.content, list):
            return [self._read_content(opened, opened.content)]
        if len(opened.content) > MAX_EVENTS_PER_RECORD:
            return [Rejection(Reason.TOO_LARGE, TOO_MANY_EVENTS)]
        return _numbered([[self._read_content(opened, each)] for each in opened.content])

    def _read_content(self, opened: Opened, content: object) -> Event:
        reader = self.reader_of(opened)
        return reader.objects.read(content, lambda item: reader.values(item, opened.envelopes))

    def _read_change(self, opened: Opened, op: str) -> list[Event]:
        if op == TRUNCATE:
            return [Clear()]
        if op == MESSAGE:
            return []
        try:
            before = self._row_values(opened, opened.before)
            after = self._row_values(opened, opened.content)
        except UnusableError as error:
            return [RowRemoval(tentative=True), error.rejection]
        row = None
        if op != DELETE:
            row = self.reader_of(opened).objects.read(opened.content, lambda _: after)
        return change_events(self.builder, op, before, after, row)

    def _row_values(self, opened: Opened, row: Object | None) -> dict[str, object]:
        return {} if row is None else self.reader_of(opened).values(row, opened.envelopes)


def _numbered(items: list[list[Event]]) -> list[Event]:
    """All the events, with each rejection saying which item of the array it is."""
    return [
        Rejection(event.reason, f"item {position} of {len(items)}: {event.detail}")
        if isinstance(event, Rejection)
        else event
        for position, events in enumerate(items, 1)
        for event in events
    ]
