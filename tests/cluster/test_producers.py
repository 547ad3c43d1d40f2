import gc
from threading import Event
from types import SimpleNamespace

import psutil
import pytest
from confluent_kafka import Consumer

from slidematch_consumer.kafka.client.marks import Mark
from slidematch_consumer.kafka.client.topic_watch import TopicWatch
from slidematch_consumer.kafka.client.transactions import AbortedError, Outgoing, Transactions
from slidematch_consumer.settings.commands import RunSettings
from testkit.waiting import wait_until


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
