"""Puts a worker together, for `run` and `demo` alike."""

import gc
import logging
from collections.abc import Mapping
from threading import Event

from confluent_kafka import KafkaException
from confluent_kafka.admin import AdminClient

from slidematch_consumer.errors import RunError
from slidematch_consumer.kafka.client.config import error_of
from slidematch_consumer.kafka.client.marks import Committed
from slidematch_consumer.kafka.client.topics import Topics
from slidematch_consumer.kafka.partition.dead_letters import DeadLetterLog
from slidematch_consumer.kafka.partition.task import Context
from slidematch_consumer.kafka.state.manifest import Fingerprint
from slidematch_consumer.kafka.worker.poll_loop import Worker
from slidematch_consumer.kafka.worker.trimming import trimming_when_calm
from slidematch_consumer.monitoring.monitor import Monitor
from slidematch_consumer.pipeline.routing import Router
from slidematch_consumer.settings.commands import RunSettings
from slidematch_consumer.settings.values import show

log = logging.getLogger(__name__)


def serve(
    settings: RunSettings,
    admin: AdminClient,
    topics: Topics,
    monitor: Monitor,
    stopping: Event,
    inherited: Mapping[int, Committed] | None = None,
) -> None:
    """Run a worker until `stopping` is set. Raises SettingsError or RunError.

    Load the kernels first: compiling inside the group would hold up every rebalance.
    `inherited` is what `seek_admission` returned.
    """
    context = Context(
        settings,
        topics,
        Router(settings, topics.partitions),
        Fingerprint.of(settings, topics.partitions, topics.ids),
        DeadLetterLog(settings.dead_letter_topic),
        inherited or {},
    )
    log.info(
        "joining the group %s: %s -> %s, window %s, algorithm %s",
        *(settings.group_id, settings.input_topic, settings.output_topic),
        *(show(settings.window), settings.algorithm),
    )
    _calm_the_collector()
    try:
        with trimming_when_calm():
            Worker(context, admin, monitor, stopping).run()
    except KafkaException as exception:
        raise RunError(
            f"the Kafka client failed ({error_of(exception).str()}); "
            "a restart resumes from the last commit"
        ) from None
    log.info("stopped")


def _calm_the_collector() -> None:
    """Graphs are many, long-lived and free of cycles, so passes over them find nothing."""
    gc.freeze()
    gc.set_threshold(200_000, 50, 20)
