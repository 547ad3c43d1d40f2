import gc
from threading import Event
from types import SimpleNamespace

import psutil
import pytest
from confluent_kafka import Consumer, KafkaException, Producer

from slidematch_consumer.kafka.client import producer as producer_module
from slidematch_consumer.kafka.client.config import producer_config
from slidematch_consumer.kafka.client.marks import Mark
from slidematch_consumer.kafka.client.producer import TransactionalProducer
from slidematch_consumer.kafka.client.topic_watch import TopicWatch
from slidematch_consumer.kafka.client.transactions import AbortedError, Outgoing, Transactions
from slidematch_consumer.settings.commands import RunSettings
from slidematch_consumer.settings.options import ConnectionOptions
from testkit.waiting import PATIENCE, wait_until


@pytest.fixture
def _no_collector():
    """A worker seldom runs it, so nothing may wait for it."""
    gc.disable()
    yield
    gc.enable()


@pytest.mark.usefixtures("_no_collector")
def test_a_hundred_producers_that_are_replaced_leave_no_threads(topics, cluster):
    topics.input.create()
    settings = RunSettings(bootstrap_servers=cluster.bootstrap, input_topic=topics.input.name)
    member = Consumer({"group.id": topics.group, "log_level": 0}).consumer_group_metadata()
    no_departures = SimpleNamespace(departures=0)
    watch = TopicWatch(cluster.admin, {})
    transactions = Transactions(settings, 100_000, watch, no_departures, Event())
    threads, too_large = psutil.Process().num_threads, Outgoing("any", None, bytes(200_000))
    before = threads()
    for _ in range(100):
        with pytest.raises(AbortedError):
            transactions.commit([too_large], {0: (0, Mark())}, member)
        transactions.forget([0])
    # One producer has a thread for each broker, and a few more.
    wait_until(lambda: threads() < before + 10, "the threads to end", timeout=20)


@pytest.mark.usefixtures("_no_collector")
@pytest.mark.parametrize("interruption", ["retired", "fenced", "too large"])
def test_a_client_is_freed_once_no_record_is_unsent(topics, cluster, monkeypatch, interruption):
    """Any sooner, and librdkafka aborts the process about once in 400 times."""
    unsent = []

    class Watched(Producer):
        def __del__(self):
            unsent.append(len(self))

    monkeypatch.setattr(producer_module, "Producer", Watched)
    topics.output.create()
    config = producer_config(ConnectionOptions(bootstrap_servers=cluster.bootstrap))
    config |= {"transactional.id": topics.group, "linger.ms": 1000}
    producer = TransactionalProducer(config, SimpleNamespace(departures=0))
    producer.start(PATIENCE)

    def records():
        yield Outgoing(topics.output.name, b"key", b"value")
        if interruption == "fenced":
            Producer(config).init_transactions(PATIENCE)
        if interruption != "too large":
            producer.retire()
        yield Outgoing(topics.output.name, b"key", bytes(2_000_000))

    with pytest.raises(KafkaException):
        producer.commit(records(), [], None)
    producer.retire()
    assert wait_until(lambda: unsent, "the client to be freed", timeout=20) == [0]
    assert topics.output.read() == []
