"""Gives the events of a duration window their time, and refuses times that cannot be right."""

import numpy as np

from slidematch.edges import packed
from slidematch_consumer.events.limits import MAX_TIMESTAMP
from slidematch_consumer.events.model import Clear, Edge, Event, Reason, Rejection
from slidematch_consumer.events.records.edge_table import EdgeTable, Floats
from slidematch_consumer.settings.commands import RunSettings
from slidematch_consumer.settings.values import format_duration

_NO_TIME = Rejection(Reason.MISSING_FIELD, "neither the event nor its record has a timestamp")


class Dater:
    """Holds each event's time against that of its Kafka record."""

    def __init__(self, settings: RunSettings) -> None:
        self._max_skew = settings.max_skew
        self._assign = settings.assign

    def date(self, event: Event, kind: int, milliseconds: int) -> Event:
        """The event with its time, or its rejection. The record's time is as Kafka gives it."""
        if isinstance(event, Clear | Rejection):
            return event
        if not kind or milliseconds < 0:
            return _NO_TIME if isinstance(event, Edge) and event.timestamp is None else event
        sent = milliseconds / 1000
        if self._assign and sent <= MAX_TIMESTAMP:
            event.sent = sent
        ahead = 0.0 if event.timestamp is None else event.timestamp - sent
        is_too_early = ahead > self._max_skew.total_seconds()
        if not isinstance(event, Edge):
            # A cancellation counts whatever its date; only the clock is spared a wrong one.
            event.timestamp = None if is_too_early else event.timestamp
        elif is_too_early:
            return Rejection(
                Reason.TOO_EARLY,
                f"dated {ahead:,.0f} s after its record, past --max-skew "
                f"{format_duration(self._max_skew)}; check the clock and --timestamp-unit",
            )
        elif event.timestamp is None:
            if sent > MAX_TIMESTAMP:
                return Rejection(Reason.TOO_EARLY, "the record is dated after the year 9999")
            event.timestamp = sent
        return event

    def date_all(
        self, edges: EdgeTable, milliseconds: list[int]
    ) -> tuple[Floats, Floats | None] | None:
        """Each edge's time and its `sent`, as `date` gives them. None if any may be refused."""
        sent = packed(milliseconds, "q") / 1000
        if sent.min() < 0 or sent.max() > MAX_TIMESTAMP:
            return None
        times = sent = sent if edges.counts is None else sent.repeat(edges.counts)
        if edges.timestamps is not None:
            times = np.where(np.isnan(edges.timestamps), sent, edges.timestamps)
            if (times - sent).max() > self._max_skew.total_seconds():
                return None
        return times, sent if self._assign else None
