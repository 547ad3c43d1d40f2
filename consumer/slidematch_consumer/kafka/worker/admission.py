"""Turns a worker away, before it joins or writes, from a group in which another job runs."""

import logging
import time
from contextlib import closing

from confluent_kafka import KafkaException
from confluent_kafka.admin import AdminClient, MemberDescription

from slidematch_consumer.kafka.client.config import client_config, create, error_of
from slidematch_consumer.kafka.client.lookups import wait_for
from slidematch_consumer.kafka.client.marks import Committed
from slidematch_consumer.kafka.client.topics import insist
from slidematch_consumer.kafka.restore.group_offsets import GroupOffsets
from slidematch_consumer.kafka.restore.rivals import another_job, how_it_differs
from slidematch_consumer.kafka.state.manifest import Fingerprint
from slidematch_consumer.settings.commands import RunSettings

log = logging.getLogger(__name__)

# Time for a killed member's session to end, or for a member that has just joined to commit.
_PATIENCE_SECONDS = 12.0
_RETRY_SECONDS = 0.5
_REQUEST_SECONDS = 5.0


def seek_admission(
    admin: AdminClient, settings: RunSettings, partitions: int
) -> dict[int, Committed]:
    """Return the group's offsets as they stand. Raises RunError if another job has the group."""
    job, deadline = Fingerprint.of(settings, partitions).job, time.monotonic() + _PATIENCE_SECONDS
    with closing(GroupOffsets(settings, admin, settings.group_id, stable=False)) as offsets:

        def read() -> dict[int, Committed]:
            return wait_for(offsets.look_up(settings.input_topic, range(partitions)))

        while True:
            committed = read()
            marks = [each.mark for each in committed.values() if each.mark]
            # A mark from before jobs had names may be anyone's. The restore checks its settings.
            if any(mark.job in (job, "") for mark in marks):
                return committed
            if not (members := _other_members(settings)):
                return read()  # The last member may have committed as it left.
            is_late = time.monotonic() > deadline
            if marks and is_late:
                raise another_job(settings, how_it_differs(marks[0], settings))
            inputs = {place.topic for each in members for place in each.assignment.topic_partitions}
            if not committed and inputs and settings.input_topic not in inputs:
                raise another_job(settings, f"reads {min(inputs)}")
            if is_late:
                return committed
            time.sleep(_RETRY_SECONDS)


def _other_members(settings: RunSettings) -> list[MemberDescription]:
    # In librdkafka 2.16, a client that has asked this can hang or crash once the coordinator moves.
    admin, group = create(AdminClient, client_config(settings)), settings.group_id

    def ask() -> list[MemberDescription]:
        answers = admin.describe_consumer_groups([group], request_timeout=_REQUEST_SECONDS)
        return list(answers[group].result().members)

    try:
        members = insist(ask)
    except KafkaException as exception:
        if (error := error_of(exception)).code() != error.GROUP_ID_NOT_FOUND:
            log.warning("cannot check who else is in the group %s: %s", group, error.str())
        return []
    # A static member stays listed after it has stopped, until its successor joins.
    own = settings.kafka.get("group.instance.id")
    return [m for m in members if not own or m.group_instance_id != own.get_secret_value()]
