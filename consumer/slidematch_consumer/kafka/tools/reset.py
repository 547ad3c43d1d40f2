"""Forgets a group's state, so that its workers start over."""

import time
from contextlib import closing

from confluent_kafka import ConsumerGroupTopicPartitions, KafkaError, KafkaException, TopicPartition
from confluent_kafka.admin import AdminClient

from slidematch_consumer.errors import RunError
from slidematch_consumer.kafka.client.config import ForbiddenError, error_of, is_forbidden
from slidematch_consumer.kafka.client.lookups import Lookups, wait_for
from slidematch_consumer.kafka.client.topics import count_partitions
from slidematch_consumer.kafka.restore.group_offsets import GroupOffsets
from slidematch_consumer.kafka.state.blob_log import StateLostError
from slidematch_consumer.kafka.tools.farewells import Farewells
from slidematch_consumer.settings.commands import ResetSettings

_GROUP_IN_USE = {KafkaError.UNKNOWN_MEMBER_ID, KafkaError.NON_EMPTY_GROUP}
_DELETE_SECONDS = 15.0
_KEPT = "The output topic still ends with the old pairs."


def reset_group(
    admin: AdminClient, settings: ResetSettings, to_latest: bool, keep_output: bool
) -> str:
    """Move the offsets to one end of the input, close the graphs, and delete the state topic.

    Returns what became of the output, in words. Raises RunError.
    """
    topic = settings.input_topic
    partitions = count_partitions(admin, topic)
    if partitions is None:
        raise RunError(f"the input topic {topic} does not exist; check --input-topic")
    lookups = Lookups(admin)
    with closing(GroupOffsets(settings, admin, settings.group_id, stable=False)) as offsets:
        committed = wait_for(offsets.look_up(topic, range(partitions))).values()
    output_topic = max((each.mark.output_topic for each in committed if each.mark), default="")
    places = []
    for partition in range(partitions):
        span = wait_for(lookups.span(topic, partition))
        places.append(TopicPartition(topic, partition, span.stop if to_latest else span.start))
    try:
        # The offsets go first: the broker refuses them while a worker runs, and then all is kept.
        _move_offsets(admin, settings.group_id, places)
        outcome = _KEPT if keep_output else _close_graphs(admin, settings, output_topic)
        _delete_topic(admin, settings.state_topic)
    except KafkaException as exception:
        if (error := error_of(exception)).code() in _GROUP_IN_USE:
            raise RunError(
                f"the group {settings.group_id} still has members; stop every worker, and after "
                "a crash wait for its session to time out"
            ) from None
        raise RunError(f"the reset failed ({error.str()}); mend that and run it again") from None
    return outcome


def _close_graphs(admin: AdminClient, settings: ResetSettings, output_topic: str) -> str:
    try:
        closed = Farewells(admin, settings).publish(output_topic)
    except StateLostError as error:
        raise RunError(f"the reset failed ({error.cause}); run it again") from None
    except ForbiddenError:
        return f"{_KEPT} This user may not read it, or the state topic."
    except KafkaException as exception:
        if not is_forbidden(error_of(exception)):
            raise
        return f"{_KEPT} This user may not write to it."
    return f"{closed} of its graphs now end with an empty snapshot."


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
