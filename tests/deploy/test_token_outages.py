"""A running worker makes new clients now and then, and must outlast its identity provider."""

import time
from contextlib import closing
from threading import Event
from types import SimpleNamespace

import pytest
from confluent_kafka import Consumer

from slidematch_consumer.kafka.client.config import connect
from slidematch_consumer.kafka.client.lookups import wait_for
from slidematch_consumer.kafka.client.marks import Mark
from slidematch_consumer.kafka.client.topic_watch import TopicWatch
from slidematch_consumer.kafka.client.transactions import Transactions
from slidematch_consumer.kafka.restore.group_offsets import GroupOffsets
from slidematch_consumer.settings.commands import RunSettings
from testkit.tokens import provider
from testkit.topics import Topics

# A new client waits ten seconds for its first token.
OUTAGE_SECONDS = 3


@pytest.fixture
def settings(secure_broker):
    topics, login = Topics(secure_broker), secure_broker.login("", "")
    topics.input.create()
    return RunSettings(
        bootstrap_servers=login["bootstrap.servers"],
        input_topic=topics.input.name,
        group_id=topics.group,
        token_callback="testkit.tokens:provider",
        kafka={"ssl.ca.pem": login["ssl.ca.pem"], "sasl.oauthbearer.config": "ANONYMOUS"},
    )


def test_a_new_producer_and_a_restore_wait_for_a_token(settings):
    admin, leaders = connect(settings), SimpleNamespace(departures=0)
    transactions = Transactions(settings, 100_000, TopicWatch(admin, {}), leaders, Event())
    member = Consumer({"group.id": settings.group_id, "log_level": 0}).consumer_group_metadata()
    leaders.departures, provider.back_at = 1, time.time() + OUTAGE_SECONDS
    transactions.commit([], {0: (7, Mark())}, member)

    provider.back_at = time.time() + OUTAGE_SECONDS
    with closing(GroupOffsets(settings, admin, settings.group_id)) as offsets:
        assert wait_for(offsets.look_up(settings.input_topic, [0]))[0].offset == 7
