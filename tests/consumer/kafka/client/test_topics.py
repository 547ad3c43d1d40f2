import pytest
from confluent_kafka import KafkaError, KafkaException
from confluent_kafka.admin import AdminClient

from slidematch_consumer.demo.broker import embedded_broker
from slidematch_consumer.errors import RunError
from slidematch_consumer.kafka.client.topics import Description, config_of, describe, ensure_topic

TUNED = {"cleanup.policy": "compact", "segment.bytes": "33554432"}


class Managed:
    """The real broker's admin client, behind a service's rules for new topics."""

    def __init__(self, admin, allows):
        self._admin, self._allows = admin, allows

    def __getattr__(self, name):
        return getattr(self._admin, name)

    def create_topics(self, requests, **options):
        if not all(map(self._allows, requests)):
            raise KafkaException(KafkaError(KafkaError.POLICY_VIOLATION, "not on this plan"))
        return self._admin.create_topics(requests, **options)


@pytest.mark.parametrize(
    "allows",
    [
        lambda request: request.config.keys() == {"cleanup.policy"},
        lambda request: request.replication_factor == -1,
    ],
    ids=["settings", "replication"],
)
def test_a_topic_is_made_without_what_a_policy_refuses(topics, broker, allows):
    assert ensure_topic(Managed(broker.admin, allows), topics.state.name, 2, TUNED, 1) == 2
    assert config_of(broker.admin, topics.state.name)["cleanup.policy"] == "compact"


def test_a_topic_is_made_without_a_value_that_the_broker_refuses(topics, broker):
    assert ensure_topic(broker.admin, topics.state.name, 2, TUNED | {"segment.bytes": "1"}) == 2
    assert config_of(broker.admin, topics.state.name)["cleanup.policy"] == "compact"


def test_a_cluster_that_names_no_controller_still_shows_its_topics():
    with embedded_broker(["edges"]) as mock:
        admin = AdminClient({"bootstrap.servers": mock.address, "log_level": 0})
        assert describe(admin, "edges") == Description(None, mock.partitions, 1)


def test_the_advice_after_a_refusal_names_only_what_is_needed(topics, broker):
    with pytest.raises(RunError, match=r"; create it yourself with partitions=2, \S+=compact$"):
        ensure_topic(Managed(broker.admin, lambda _: False), topics.state.name, 2, TUNED)
