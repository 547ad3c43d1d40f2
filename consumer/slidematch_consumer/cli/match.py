"""`slidematch match`: the pipeline on a file."""

import io
import os
import sys
from collections.abc import Iterable
from typing import TYPE_CHECKING, Annotated

import typer

from slidematch_consumer.cli.file_input import AllErrors, File, FileReport, Strict
from slidematch_consumer.cli.flags import with_settings
from slidematch_consumer.cli.formats import Format, formatter
from slidematch_consumer.errors import RunError
from slidematch_consumer.events.model import DEFAULT_GRAPH, Rejection
from slidematch_consumer.settings.commands import MatchSettings

if TYPE_CHECKING:
    from slidematch_consumer.events.files import Batch
    from slidematch_consumer.pipeline.pipeline import Output, Pipeline

# Snapshots are printed once about so many, or one for each graph, have come due.
_SNAPSHOTS_HELD = 16
# A guess at the rows between two snapshots, when --every is a duration.
_ROWS_A_PERIOD = 64


@with_settings()
def match(
    settings: MatchSettings,
    file: File,
    form: Annotated[
        Format, typer.Option("--format", help="JSON Lines for programs; csv or table for people.")
    ] = Format.JSON,
    strict: Strict = False,
    all_errors: AllErrors = False,
) -> None:
    """Match the edges of a file, and print each graph's last snapshot.

    Only the last --window edges of a graph count. Bad rows are listed on stderr and skipped.
    """
    from slidematch_consumer.events.files import read_file
    from slidematch_consumer.pipeline.pipeline import Pipeline

    pipeline = Pipeline(settings)
    report = FileReport(file, all_errors=all_errors)
    show = formatter(form)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    with report.reading() as on_progress:
        for batch in read_file(
            file,
            settings,
            unweighted=settings.unweighted,
            timed=settings.timed,
            bipartite=settings.bipartite,
            on_progress=on_progress,
        ):
            held = max(_SNAPSHOTS_HELD, len(pipeline.graphs))
            rows_each = settings.every if isinstance(settings.every, int) else _ROWS_A_PERIOD
            step = rows_each * held if settings.every else len(batch)
            for start in range(0, len(batch), step):
                output = _process(batch[start : start + step], pipeline, report)
                _print(show(publication.value) for publication in output.publications)
    _print(show(publication.value) for publication in pipeline.finish())
    report.finish(strict=strict)


def _process(batch: "Batch", pipeline: "Pipeline", report: FileReport) -> "Output":
    keys, events, lines = [], [], []
    rejections: list[tuple[int, Rejection]] = []
    for line, event in batch:
        if isinstance(event, Rejection):
            rejections.append((line, event))
        else:
            keys.append((event.graph or DEFAULT_GRAPH).encode())
            events.append(event)
            lines.append(line)
    pipeline.process(keys, events, lines)
    pipeline.take_touched()
    output = pipeline.take_output()
    report.rows += len(batch)
    report.skip(sorted([*rejections, *output.refusals], key=lambda refusal: refusal[0]))
    return output


def _print(texts: Iterable[str]) -> None:
    try:
        for text in texts:
            sys.stdout.write(text)
        sys.stdout.flush()
    except OSError as error:
        # Otherwise Python would try the same write again on its way out, and complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            raise typer.Exit from None  # the reader, such as `head`, has all it wants
        raise RunError(f"cannot write the output: {error.strerror}") from None
