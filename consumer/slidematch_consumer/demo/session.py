"""Runs a feeder, the real worker and a reader of its output around the embedded broker."""

import math
import time
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from threading import Event

from slidematch_consumer.demo.broker import embedded_broker
from slidematch_consumer.kafka.client.config import connect
from slidematch_consumer.kafka.client.topics import Topics
from slidematch_consumer.kafka.tools.event_json import Sendable
from slidematch_consumer.kafka.tools.feeder import send_events
from slidematch_consumer.kafka.tools.snapshot_reader import SnapshotReader
from slidematch_consumer.kafka.worker.serve import serve
from slidematch_consumer.monitoring.monitor import Monitor
from slidematch_consumer.pipeline.snapshot_json import Show
from slidematch_consumer.settings.commands import RunSettings


def run_demo(
    settings: RunSettings,
    monitor: Monitor,
    events: Iterable[Sendable],
    show: Show,
    *,
    rate: float | None,
    seconds: float | None,
    stopping: Event,
) -> None:
    """Stream `events` until `stopping`, or until `seconds` after the first snapshot."""
    names = [settings.input_topic, settings.output_topic]
    names += [settings.dead_letter_topic, settings.state_topic]
    with embedded_broker(names) as broker, ThreadPoolExecutor() as threads:
        settings = settings.model_copy(update={"bootstrap_servers": broker.address})

        def work() -> None:
            serve(settings, connect(settings), Topics(broker.partitions), monitor, stopping)

        def feed() -> None:
            # The broker keeps only a few megabytes, so nothing is sent before it would be read.
            while monitor.health.why_unready():
                if stopping.wait(0.02):
                    return
            send_events(settings, settings.input_topic, events, rate=rate, stop=stopping)

        jobs = [threads.submit(work), threads.submit(feed)]
        try:
            reader = SnapshotReader(settings, settings.output_topic, broker.partitions, recent=None)
            deadline = math.inf
            with closing(reader):
                while time.monotonic() < deadline and not any(job.done() for job in jobs):
                    show(snapshots := reader.poll(0.05))
                    if snapshots and seconds is not None:
                        deadline = min(deadline, time.monotonic() + seconds)
        finally:
            stopping.set()
        for job in jobs:
            job.result()
