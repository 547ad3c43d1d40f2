"""What one `consume()` call returned, sorted by partition, and how much to ask of the next."""

from dataclasses import dataclass, field
from itertools import filterfalse, groupby

from confluent_kafka import KafkaError, Message

from slidematch.edges import packed

_LEAST, _MOST = 4, 50_000
# Long enough to spread the cost of array calls, and short against a snapshot's latency.
_TARGET_SECONDS = 0.03


@dataclass
class Batch:
    """One partition's records in order, and `end` if the consumer reached the end of the log."""

    records: list[Message] = field(default_factory=list)
    end: int = -1

    def since(self, start: int) -> tuple[list[Message], list[int]]:
        """The records from offset `start` on, each once, and their offsets."""
        offsets: list[int] = list(map(Message.offset, self.records))  # type: ignore[arg-type]
        numbers = packed(offsets, "q")
        if not offsets or (offsets[0] >= start and (numbers[:-1] < numbers[1:]).all()):
            return self.records, offsets
        # A pause or a seek can make the client deliver records again.
        fresh: dict[int, Message] = {}
        for offset, record in zip(offsets, self.records, strict=True):
            if offset >= start:
                fresh[offset], start = record, offset + 1
        return list(fresh.values()), list(fresh)


def sort_messages(
    messages: list[Message], *, one_topic: bool
) -> tuple[dict[tuple[str, int], Batch], list[Message]]:
    """The batch of each topic and partition, and the messages that are errors."""
    batches: dict[tuple[str, int], Batch] = {}
    errors = []

    def batch_of(message: Message) -> Batch:
        place = (message.topic() or "", message.partition() or 0)
        return batches.get(place) or batches.setdefault(place, Batch())

    if any(map(Message.error, messages)):
        for message in filter(Message.error, messages):
            if (error := message.error()) and error.code() == KafkaError._PARTITION_EOF:
                # The only sign that the offsets of markers and aborted records have been passed.
                batch_of(message).end = message.offset() or 0
            else:
                errors.append(message)
        messages = list(filterfalse(Message.error, messages))
    for _, run in groupby(messages, Message.partition if one_topic else _place):
        records = list(run)
        batch_of(records[0]).records += records
    return batches, errors


def _place(message: Message) -> object:
    return message.topic(), message.partition()


class BatchSize:
    """Keeps a batch near a fixed amount of work, whatever a record holds or causes."""

    def __init__(self) -> None:
        self.records = _LEAST

    def learn(self, records: int, seconds: float) -> None:
        """Take note that so many records took so long."""
        if seconds > 2 * _TARGET_SECONDS:
            self.records = max(_LEAST, int(records * _TARGET_SECONDS / seconds))
        elif records >= self.records and seconds < _TARGET_SECONDS / 2:
            self.records = min(_MOST, 2 * self.records)
