"""`slidematch feed`: a file's events onto the input topic."""

import signal
import sys
import threading
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import Annotated

import typer
from pydantic import Field

from slidematch_consumer.cli.file_input import AllErrors, File, FileReport, OnProgress, Strict
from slidematch_consumer.cli.flags import with_settings
from slidematch_consumer.errors import SettingsError
from slidematch_consumer.events.limits import MAX_EVENTS_PER_RECORD, MAX_ID_LENGTH
from slidematch_consumer.events.model import (
    DEFAULT_GRAPH,
    Clear,
    Edge,
    Reason,
    Rejection,
    Release,
    Removal,
)
from slidematch_consumer.settings.commands import FeedSettings

_NO_CLEAR = Rejection(Reason.UNSUPPORTED, "feed cannot send the truncation of a table")


class _Settings(FeedSettings):
    unweighted: bool = Field(default=False, description="Send every edge with weight 1.")
    bipartite: bool = Field(default=False, description="u and v are different kinds of thing.")


@with_settings()
def feed(
    settings: _Settings,
    file: File,
    graph: Annotated[str, typer.Option(help="The graph of rows that name none.")] = DEFAULT_GRAPH,
    rate: Annotated[
        float | None, typer.Option(min=0.001, help="Send at most so many edges a second.")
    ] = None,
    edges_per_record: Annotated[
        int,
        typer.Option(min=1, max=MAX_EVENTS_PER_RECORD, help="Send a graph's edges in arrays."),
    ] = 1,
    loop: Annotated[
        bool,
        typer.Option("--loop", help="Repeat the file until stopped, leaving out its timestamps."),
    ] = False,
    partitions: Annotated[
        int | None, typer.Option(min=1, help="The topic's partitions, if it has to be created.")
    ] = None,
    strict: Strict = False,
    all_errors: AllErrors = False,
) -> None:
    """Send the edges of a file to the input topic, keyed by graph.

    The topic is created if it is missing. Bad rows are listed on stderr and skipped.
    """
    from slidematch_consumer.kafka.client.config import connect
    from slidematch_consumer.kafka.client.topics import ensure_topic
    from slidematch_consumer.kafka.tools.feeder import send_events

    if not (0 < len(graph) <= MAX_ID_LENGTH and graph.isprintable()):
        raise SettingsError(f"--graph must be 1 to {MAX_ID_LENGTH} printable characters")
    stop = threading.Event()
    if loop:
        if file == "-" or Path(file).is_fifo():
            raise SettingsError("--loop needs a file: a pipe can be read only once")
        signal.signal(signal.SIGTERM, lambda *_: stop.set())
    report = FileReport(file, all_errors=all_errors)
    with report.reading() as on_progress:
        events = _events(file, settings, report, on_progress, loop=loop)
        # A file that cannot be read is refused before anything is made in Kafka.
        if (first := next(events, None)) is not None:
            ensure_topic(connect(settings), settings.input_topic, partitions or -1)
            sent = send_events(
                settings,
                settings.input_topic,
                chain([first], events),
                default_graph=graph,
                capacity_field=settings.capacity_field,
                per_record=edges_per_record,
                rate=rate,
                stop=stop,
            )
            records = f" in {sent.records:,} records" if edges_per_record > 1 else ""
            print(
                f"sent {sent.events:,} events{records} to {settings.input_topic}", file=sys.stderr
            )
    report.finish(strict=strict)


def _events(
    file: str, settings: _Settings, report: FileReport, on_progress: OnProgress, *, loop: bool
) -> Iterator[Edge | Removal | Release]:
    from slidematch_consumer.events.files import read_file
    from slidematch_consumer.events.records.row_ledger import RowLedger, count_rows

    first_lap = usable = True
    while first_lap or (loop and usable):
        usable, rows = False, RowLedger()
        for batch in read_file(
            file,
            settings,
            unweighted=settings.unweighted,
            # On a second lap the file's own times would all be late.
            timed=not loop,
            bipartite=settings.bipartite,
            allow_undated=True,
            on_progress=on_progress,
        ):
            report.rows += count_rows(batch) * first_lap
            for line, event in rows.resolve(batch):
                if isinstance(event, Clear):
                    event = _NO_CLEAR
                if not isinstance(event, Rejection):
                    usable = True
                    yield event
                elif first_lap:
                    report.skip([(line, event)])
        first_lap = False
