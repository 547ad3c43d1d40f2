"""`slidematch demo`."""

import sys
from contextlib import ExitStack
from functools import partial
from typing import Annotated, Literal

import typer

from slidematch_consumer.cli.live_table import showing_snapshots
from slidematch_consumer.cli.signals import exit_on_signal, stop_on_signal
from slidematch_consumer.cli.warm_up import load_kernels
from slidematch_consumer.errors import RunError
from slidematch_consumer.logs import configure_logging
from slidematch_consumer.settings.commands import RunSettings
from slidematch_consumer.settings.loading import from_flags

_INTRODUCTION = """\
New York's 2013 departures are streaming, in a loop, through an embedded Kafka broker.
For each airport, slidematch gives every destination one aircraft so that the miles add
up to the most, over the last {window:,} flights (algorithm: {algorithm}).

  certified quality   the share of the best possible weight that is proved to be reached
  instances           partial summaries of the window that a sketch keeps
  stored edges        what is held in place of the window

Metrics: {address}/metrics    A snapshot: {address}/graphs/JFK
Ctrl-C stops it."""


def demo(
    seconds: Annotated[
        float | None,
        typer.Option(min=0, metavar="N", help="Stop so many seconds after the first snapshot."),
    ] = None,
    algorithm: Annotated[
        Literal["histogram", "blocks", "full"], typer.Option(help="The strategy to show.")
    ] = "histogram",
    window: Annotated[int, typer.Option(metavar="N", help="Flights in a window.")] = 100_000,
    rate: Annotated[
        int, typer.Option(min=1, max=50_000, metavar="N", help="Flights a second.")
    ] = 20_000,
    metrics_port: Annotated[
        int | None, typer.Option(metavar="N", help="Default: 9464 or, if that is taken, any.")
    ] = None,
) -> None:
    """Stream real flights through the real consumer, and show each airport's matching.

    It needs no Docker, Java or network, and ignores SLIDEMATCH_* variables.
    """
    exit_on_signal()
    configure_logging("warning")
    flags = {"algorithm": algorithm, "window": window, "interval": "500ms", "bipartite": True}
    # Under the classic protocol, the embedded broker makes a new group wait three seconds.
    flags["group_protocol"] = "consumer"
    if metrics_port is not None:
        flags["metrics_port"] = metrics_port
    settings = from_flags(RunSettings, flags)

    # Imported here, so that --help need not wait for numba.
    from slidematch_consumer.demo.session import run_demo
    from slidematch_consumer.monitoring.monitor import Monitor
    from slidematch_consumer.monitoring.server import serving
    from slidematch_consumer.pipeline.graph import matcher_factory

    matcher_factory(settings)
    monitor = Monitor(settings)
    with ExitStack() as running:
        try:
            address = running.enter_context(serving(monitor, settings))
        except RunError:
            if metrics_port is not None:
                raise
            settings.metrics_port = 0
            address = running.enter_context(serving(monitor, settings))
        print(_INTRODUCTION.format(window=window, algorithm=algorithm, address=address))
        sys.stdout.flush()
        load_kernels(partial(print, file=sys.stderr))
        stopping = stop_on_signal()
        show = running.enter_context(showing_snapshots())
        run_demo(settings, monitor, show, rate=rate, seconds=seconds, stopping=stopping)
