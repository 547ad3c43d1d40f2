from contextlib import closing
from types import SimpleNamespace

import pytest
from confluent_kafka import KafkaError, KafkaException

from slidematch_consumer.kafka.client import leaders as module
from slidematch_consumer.kafka.client.leaders import Leaders
from testkit.waiting import wait_until


class Brokers:
    """The first of `live` leads the one partition."""

    def __init__(self, *live):
        self.live = live

    def list_topics(self, topic, timeout):
        if not (live := self.live):
            raise KafkaException(KafkaError(KafkaError._TRANSPORT))
        led = SimpleNamespace(partitions={0: SimpleNamespace(leader=live[0])})
        return SimpleNamespace(brokers=dict.fromkeys(live), topics={topic: led})


@pytest.fixture(autouse=True)
def _hurry(monkeypatch):
    for name in ("_ROUTINE_SECONDS", "_REST_SECONDS", "_PATIENCE_SECONDS"):
        monkeypatch.setattr(module, name, getattr(module, name) / 100)


def test_a_broker_that_leaves_is_counted_and_one_that_returns_is_not():
    cluster = Brokers()
    with closing(Leaders(cluster, "edges")) as leaders:
        for cluster.live, departures in [((1, 2), 0), ((2,), 1), ((1, 2), 1)]:
            wait_until(lambda: leaders.of(0) == cluster.live[0], "the leader", pause=0.01)
            assert leaders.departures == departures


def test_a_cluster_that_is_out_of_reach_is_reported_until_it_answers():
    cluster = Brokers()
    with closing(Leaders(cluster, "edges")) as leaders:
        assert wait_until(leaders.trouble, "the silence to be noticed") == "no broker answers"
        cluster.live = (1,)
        wait_until(lambda: not leaders.trouble(), "the answer to be noticed")
