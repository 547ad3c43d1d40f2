from confluent_kafka import KafkaError

from slidematch_consumer.kafka.client.batches import Batch, BatchSize, sort_messages
from testkit.records import record


def at(offset, **fields):
    return record(b"g", b"{}", offset, **fields)


def test_records_delivered_again_are_taken_once():
    records, offsets = Batch([at(n) for n in (3, 4, 5, 4, 5, 8)]).since(4)
    assert offsets == [each.offset() for each in records] == [4, 5, 8]


def test_messages_are_sorted_into_records_ends_and_errors():
    end = at(9, partition=1, error=KafkaError(KafkaError._PARTITION_EOF))
    failure = at(0, error=KafkaError(KafkaError._TRANSPORT))
    messages = [at(0), at(7, partition=1), failure, at(1), end, at(5, topic="state")]
    batches, errors = sort_messages(messages, one_topic=False)
    assert {place: (batch.since(0)[1], batch.end) for place, batch in batches.items()} == {
        ("edges", 0): ([0, 1], -1),
        ("edges", 1): ([7], 9),
        ("state", 0): ([5], -1),
    }
    assert [error.error().code() for error in errors] == [KafkaError._TRANSPORT]


def test_batches_grow_only_while_they_are_full_and_shrink_when_slow():
    size = BatchSize()
    first = size.records
    size.learn(0, 0.0)
    assert size.records == first
    for _ in range(6):
        size.learn(size.records, 0.001)
    grown = size.records
    size.learn(grown, 0.15)
    assert first < size.records < grown / 4
