"""Unusable records, on their way to the dead-letter topic and into the log."""

import logging
from collections import Counter
from collections.abc import Sequence

from confluent_kafka import Message

from slidematch_consumer.events.model import Rejection
from slidematch_consumer.kafka.client.transactions import RECORD_OVERHEAD, Headers, Outgoing
from slidematch_consumer.logs import Throttle

log = logging.getLogger(__name__)

_DETAILS_SHOWN = 5
_DETAIL_BYTES = 4096
_HEADER_OVERHEAD = 10
_SUMMARY_SECONDS = 30
_EXCERPT_BYTES = 200
_FLOOD_RECORDS, _FLOOD_SHARE = 20, 0.9


def dead_letter(
    topic: str, record: Message, rejections: Sequence[Rejection], limit: int
) -> Outgoing:
    """The record as it came, with headers that say why and from where, in `limit` bytes.

    One letter covers all of a record's rejected events. What does not fit is cut from the value,
    then the original headers, then the key, and the `slidematch.trimmed` header names it.
    """
    detail = "; ".join(rejection.detail for rejection in rejections[:_DETAILS_SHOWN])
    ours: Headers = [
        ("slidematch.reason", rejections[0].reason.value),
        ("slidematch.detail", detail[:_DETAIL_BYTES].encode(errors="backslashreplace")),
        ("slidematch.rejected", str(len(rejections))),
        ("slidematch.topic", record.topic()),
        ("slidematch.partition", str(record.partition())),
        ("slidematch.offset", str(record.offset())),
    ]
    key, value, theirs, trimmed = record.key(), record.value(), _headers_of(record), []
    room = limit - RECORD_OVERHEAD - _size(ours)
    if key and len(key) > room:
        key = key[:room]
        trimmed.append("key")
    room -= len(key or b"")
    if theirs is None or _size(theirs) > room:
        theirs = []
        trimmed.append("headers")
    room -= _size(theirs)
    if value and len(value) > room:
        value = value[:room]
        trimmed.append("value")
    if trimmed:
        ours.append(("slidematch.trimmed", ",".join(trimmed)))
    return Outgoing(topic, key, value, headers=theirs + ours)


def _headers_of(record: Message) -> Headers | None:
    try:
        headers = record.headers() or []
    except (UnicodeDecodeError, SystemError):
        # The client cannot hand over a header whose name is not UTF-8.
        return None
    return list(headers.items() if isinstance(headers, dict) else headers)


def _size(headers: Headers) -> int:
    return sum(len(name.encode()) + len(value or "") + _HEADER_OVERHEAD for name, value in headers)


class DeadLetterLog:
    """Tells of the first dead letter at once, then of all others in a line every half minute."""

    def __init__(self, topic: str) -> None:
        self._topic = topic
        self._summaries = Throttle(_SUMMARY_SECONDS)
        self._records = 0
        self._reasons: Counter[str] = Counter()
        self._first = ""

    def saw(self, records: int) -> None:
        """Count records read, good or bad."""
        self._records += records

    def note(self, record: Message, rejection: Rejection) -> None:
        """Count a record that goes to the dead-letter topic."""
        if not self._reasons:
            excerpt = (record.value() or b"")[:_EXCERPT_BYTES]
            self._first = (
                f"the first, at offset {record.offset()} of partition {record.partition()}, "
                f"was {excerpt!r}: {rejection.detail}"
            )
        self._reasons[rejection.reason.value] += 1

    def flush(self) -> None:
        """Log what has been counted, unless the last line was only just written."""
        bad = self._reasons.total()
        flood = bad >= max(_FLOOD_RECORDS, _FLOOD_SHARE * self._records)
        if bad and self._summaries.allows(flood):
            log.log(
                logging.ERROR if flood else logging.WARNING,
                "%s%d of %d records went to %s (%s); %s",
                "nearly all input is unusable: " if flood else "",
                bad,
                self._records,
                self._topic,
                ", ".join(f"{reason}: {count}" for reason, count in self._reasons.most_common()),
                self._first,
            )
            self._reasons.clear()
        if not self._reasons:
            self._records = 0
