"""`slidematch watch`."""

import logging
import math
import os
import sys
import time
from contextlib import closing, nullcontext
from typing import Annotated

import typer
from pydantic import Field

from slidematch_consumer.cli.flags import with_settings
from slidematch_consumer.cli.live_table import GraphRows
from slidematch_consumer.cli.screen import showing
from slidematch_consumer.cli.signals import stop_on_signal
from slidematch_consumer.errors import RunError
from slidematch_consumer.kafka.client.config import connect
from slidematch_consumer.kafka.client.topics import count_partitions
from slidematch_consumer.kafka.tools.snapshot_reader import SnapshotReader
from slidematch_consumer.logs import configure_logging
from slidematch_consumer.pipeline import snapshot_json
from slidematch_consumer.settings.commands import WatchSettings

log = logging.getLogger(__name__)

_RECENT_OFFSETS = 1000


class _Settings(WatchSettings):
    assign: bool = Field(
        default=False,
        description="Expect rounds: list every assignment and expiry above the table, and warn "
        "if the topic holds plain snapshots.",
    )


@with_settings()
def watch(
    settings: _Settings,
    graph: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="Show only this graph. Repeatable.")
    ] = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print whole snapshots as JSON Lines, parts joined.")
    ] = False,
    from_beginning: Annotated[
        bool, typer.Option("--from-beginning", help="Read the whole topic, not just its end.")
    ] = False,
    seconds: Annotated[
        float | None, typer.Option(min=0, metavar="N", help="Stop after so many seconds.")
    ] = None,
) -> None:
    """Show each graph's latest committed snapshot as a live table, until Ctrl-C.

    Without a terminal it prints a line for each snapshot. Rounds are recognised: the table adds
    up all that it has read, and the lines name every assignment and expiry.
    """
    topic = settings.output_topic
    partitions = count_partitions(connect(settings), topic)
    if partitions is None:
        raise RunError(
            f"the output topic {topic} does not exist; check --output-topic, or start "
            "`slidematch run`, which creates it"
        )
    stopping = stop_on_signal()
    wanted = set(map(os.fsencode, graph or ()))
    deadline = time.monotonic() + (math.inf if seconds is None else seconds)
    reader = SnapshotReader(
        settings, topic, partitions, None if from_beginning else _RECENT_OFFSETS
    )
    table = showing(GraphRows(rounds=settings.assign), list_rounds=settings.assign)
    would_warn = settings.assign
    with closing(reader), nullcontext(_print_json) if as_json else table as show:
        # Only now does stderr lead to a place above the table.
        configure_logging()
        while not stopping.is_set() and time.monotonic() < deadline:
            snapshots = [each for each in reader.poll(0.2) if not wanted or each[0] in wanted]
            if would_warn and not all(snapshot.final for _, snapshot in snapshots):
                would_warn = False
                log.warning("%s holds snapshots that are not final; `run` needs --assign", topic)
            show(snapshots)


def _print_json(snapshots: list[tuple[bytes, snapshot_json.Snapshot]]) -> None:
    sys.stdout.buffer.writelines(
        snapshot_json.encode(snapshot) + b"\n" for _, snapshot in snapshots
    )
    sys.stdout.buffer.flush()
