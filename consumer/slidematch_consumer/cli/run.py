"""`slidematch run`."""

import logging

from slidematch_consumer.cli.flags import with_settings
from slidematch_consumer.cli.signals import exit_on_signal, stop_on_signal
from slidematch_consumer.cli.warm_up import load_kernels
from slidematch_consumer.logs import configure_logging
from slidematch_consumer.settings.commands import RunSettings

log = logging.getLogger(__name__)


@with_settings()
def run(settings: RunSettings) -> None:
    """Consume edges from Kafka and publish each graph's matching, exactly once.

    Start more workers with the same settings to share the partitions. SIGTERM or Ctrl-C commits,
    checkpoints and leaves. Every flag is also a SLIDEMATCH_* variable and a key of the TOML file.
    """
    exit_on_signal()
    configure_logging(settings.log_level, as_json=settings.log_format == "json")
    # Imported here, so that --help need not wait for numba.
    from slidematch_consumer.kafka.client.config import connect
    from slidematch_consumer.kafka.worker.admission import seek_admission
    from slidematch_consumer.kafka.worker.preparation import find_input, prepare_topics
    from slidematch_consumer.kafka.worker.serve import serve
    from slidematch_consumer.monitoring.monitor import Monitor
    from slidematch_consumer.monitoring.server import serving
    from slidematch_consumer.pipeline.graph import graph_factory

    graph_factory(settings)
    monitor = Monitor(settings)
    with serving(monitor, settings) as address:
        admin = connect(settings)
        source = find_input(admin, settings)
        inherited = seek_admission(admin, settings, source.partitions)
        topics = prepare_topics(admin, settings, source)
        log.info("serving metrics at %s/metrics and the page at %s/", address, address)
        load_kernels(settings, log.info)
        serve(settings, admin, topics, monitor, stop_on_signal(), inherited)
