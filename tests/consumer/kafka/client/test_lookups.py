from concurrent.futures import Future
from types import SimpleNamespace

from confluent_kafka import KafkaError, KafkaException

from slidematch_consumer.kafka.client.lookups import Lookups, wait_for


def settled(outcome):
    future = Future()
    (future.set_exception if isinstance(outcome, Exception) else future.set_result)(outcome)
    return future


class ElectingCluster:
    """Gives these answers in turn. While a leader is away, librdkafka answers -1 and no error."""

    def __init__(self, *offsets):
        self._answers = (
            SimpleNamespace(offset=each) if isinstance(each, int) else each for each in offsets
        )

    def list_offsets(self, places, **_):
        return {place: settled(next(self._answers)) for place in places}

    def describe_topics(self, topics, **_):
        return {name: settled(None) for name in topics.topic_names}


def test_neither_a_sentinel_nor_a_time_out_is_taken_for_an_offset():
    time_out = KafkaException(KafkaError(KafkaError._TIMED_OUT))
    cluster = ElectingCluster(-1, 5, time_out, -1, 9)
    assert wait_for(Lookups(cluster).span("edges", 0)) == range(5, 9)
