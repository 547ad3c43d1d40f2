"""Forgets a group's state, so that its workers start over."""

import time

from confluent_kafka import ConsumerGroupTopicPartitions, KafkaError, KafkaException, TopicPartition
from confluent_kafka.admin import AdminClient

from slidematch_consumer.errors import RunError
from slidematch_consumer.kafka.client.config import error_of
from slidematch_consumer.kafka.client.lookups import Lookups, wait_for
from slidematch_consumer.kafka.client.topics import count_partitions
from slidematch_consumer.settings.options import GroupOptions

_GROUP_IN_USE = {KafkaError.UNKNOWN_MEMBER_ID, KafkaError.NON_EMPTY_GROUP}
_DELETE_SECONDS = 15.0


def reset_group(admin: AdminClient, options: GroupOptions, to_latest: bool) -> None:
    """Move the offsets to one end of the input and delete the state topic. Raises RunError."""
    partitions = count_partitions(admin, options.input_topic)
    if partitions is None:
        raise RunError(f"the input topic {options.input_topic} does not exist; check --input-topic")
    lookups = Lookups(admin)
    places = []
    for partition in range(partitions):
        span = wait_for(lookups.span(options.input_topic, partition))
        offset = span.stop if to_latest else span.start
        places.append(TopicPartition(options.input_topic, partition, offset))
    try:
        # The offsets go first: the broker refuses them while a worker runs, and then all is kept.
        _move_offsets(admin, options.group_id, places)
        _delete_topic(admin, options.state_topic)
    except KafkaException as exception:
        if (error := error_of(exception)).code() in _GROUP_IN_USE:
            raise RunError(
                f"the group {options.group_id} still has members; stop every worker, and after "
                "a crash wait for its session to time out"
            ) from None
        raise RunError(f"the reset failed ({error.str()}); mend that and run it again") from None


def _move_offsets(admin: AdminClient, group_id: str, places: list[TopicPartition]) -> None:
    request = ConsumerGroupTopicPartitions(group_id, places)
    for place in admin.alter_consumer_group_offsets([request])[group_id].result().topic_partitions:
        if place.error:
            raise KafkaException(place.error)


def _delete_topic(admin: AdminClient, topic: str) -> None:
    if count_partitions(admin, topic) is None:
        return
    admin.delete_topics([topic])[topic].result()
    deadline = time.monotonic() + _DELETE_SECONDS
    while count_partitions(admin, topic) is not None and time.monotonic() < deadline:
        time.sleep(0.05)
