"""`slidematch demo`."""

import sys
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from functools import partial
from threading import Event
from typing import Annotated, Any, Literal, NamedTuple

import typer

from slidematch_consumer.cli.screen import View, showing
from slidematch_consumer.cli.signals import exit_on_signal, stop_on_signal
from slidematch_consumer.cli.warm_up import load_kernels
from slidematch_consumer.errors import RunError, SettingsError
from slidematch_consumer.kafka.tools.event_json import Sendable
from slidematch_consumer.logs import configure_logging
from slidematch_consumer.settings.commands import RunSettings
from slidematch_consumer.settings.loading import from_flags

_FLIGHTS = """\
New York's 2013 departures are streaming through an embedded Kafka broker. For
each airport, slidematch gives every destination one aircraft so that the miles
add up to the most, over the last {window:,} flights (algorithm: {algorithm}).

  certified quality  the share of the best possible weight that is proved
  instances          partial summaries of the window that a sketch keeps
  stored edges       what is held in place of the window
"""
_DISPATCH = """\
A simulated city at rush hour: {cars} cars, and {riders:g} riders a minute. A minute takes
one second here. Candidates go through an embedded Kafka broker to a worker with
--assign, which holds a round every {round} simulated seconds. A twin city gives the
same riders the nearest free car, first come first served.

  wait    from asking until a car is given
  pickup  that car's drive to the rider
"""
_ADDRESSES = """\
See it in a browser: {address}/    Ctrl-C stops it.
Metrics: {address}/metrics"""


class _Scene(NamedTuple):
    introduction: str
    flags: dict[str, Any]
    events: Callable[[Event], Iterable[Sendable]]
    view: View
    rate: int | None = None


def demo(
    scene: Annotated[
        Literal["flights", "dispatch"],
        typer.Argument(metavar="NAME", help="Real flights, or a simulated city's cars."),
    ] = "flights",
    seconds: Annotated[
        float | None,
        typer.Option(min=0, metavar="N", help="Stop so many seconds after the first snapshot."),
    ] = None,
    algorithm: Annotated[
        Literal["histogram", "blocks", "full"] | None,
        typer.Option(help="The algorithm for the flights. Default: histogram."),
    ] = None,
    window: Annotated[
        int | None, typer.Option(metavar="N", help="Flights in a window. Default: 100000.")
    ] = None,
    rate: Annotated[
        int | None,
        typer.Option(min=1, max=50_000, metavar="N", help="Flights a second. Default: 20000."),
    ] = None,
    metrics_port: Annotated[
        int | None,
        typer.Option(
            metavar="N", help="The port of the page. Default: 9464 or, if that is taken, any."
        ),
    ] = None,
) -> None:
    """Stream real flights through the real consumer, and show each airport's matching.

    `slidematch demo dispatch` instead dispatches the cars of a simulated city with --assign,
    beside first come first served. Neither needs Docker, Java or a network, and both ignore
    SLIDEMATCH_* variables.
    """
    exit_on_signal()
    configure_logging("warning")
    options: dict[str, Any] = {"algorithm": algorithm, "window": window, "rate": rate}
    given = {name: value for name, value in options.items() if value is not None}
    if scene == "dispatch" and given:
        raise SettingsError(f"--{next(iter(given))} is for the flights, not for `demo dispatch`")
    _play(_dispatch() if scene == "dispatch" else _flights(**given), seconds, metrics_port)


def _flights(algorithm: str = "histogram", window: int = 100_000, rate: int = 20_000) -> _Scene:
    # Here and below, imports are late so that --help need not wait for numba.
    from slidematch_consumer.cli.demo_views import FlightsView
    from slidematch_consumer.demo.flights import flights

    flags = {"algorithm": algorithm, "window": window, "interval": "500ms", "bipartite": True}
    return _Scene(_FLIGHTS.format(**flags), flags, lambda _: flights(), FlightsView(), rate)


def _dispatch() -> _Scene:
    from slidematch_consumer.cli.demo_views import DispatchView
    from slidematch_consumer.demo.city import CARS, RIDERS_A_MINUTE
    from slidematch_consumer.demo.rush_hour import FLAGS, ROUND_SECONDS, RushHour

    rush_hour = RushHour()
    introduction = _DISPATCH.format(cars=CARS, riders=RIDERS_A_MINUTE, round=ROUND_SECONDS)
    return _Scene(introduction, FLAGS, rush_hour.events, DispatchView(rush_hour))


def _play(scene: _Scene, seconds: float | None, metrics_port: int | None) -> None:
    # Under the classic protocol, the embedded broker makes a new group wait three seconds.
    flags = scene.flags | {"group_protocol": "consumer"}
    if metrics_port is not None:
        flags["metrics_port"] = metrics_port
    settings = from_flags(RunSettings, flags)

    from slidematch_consumer.demo.session import run_demo
    from slidematch_consumer.monitoring.monitor import Monitor
    from slidematch_consumer.monitoring.server import serving
    from slidematch_consumer.pipeline.graph import graph_factory

    graph_factory(settings)
    monitor = Monitor(settings)
    with ExitStack() as running:
        try:
            address = running.enter_context(serving(monitor, settings))
        except RunError:
            if metrics_port is not None:
                raise
            settings.metrics_port = 0
            address = running.enter_context(serving(monitor, settings))
        print(scene.introduction, _ADDRESSES.format(address=address), sep="\n", flush=True)
        load_kernels(settings, partial(print, file=sys.stderr))
        stopping = stop_on_signal()
        show = running.enter_context(showing(scene.view))
        events = scene.events(stopping)
        run_demo(
            settings, monitor, events, show, rate=scene.rate, seconds=seconds, stopping=stopping
        )
