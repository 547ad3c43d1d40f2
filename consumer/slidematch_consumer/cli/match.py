"""`slidematch match`: the pipeline on a file."""

from collections.abc import Iterable
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from slidematch_consumer.cli.destination import Destination
from slidematch_consumer.cli.file_input import AllErrors, File, FileReport, Strict
from slidematch_consumer.cli.flags import with_settings
from slidematch_consumer.cli.formats import Format, format_for, open_writer
from slidematch_consumer.settings.commands import MatchSettings

if TYPE_CHECKING:
    from slidematch_consumer.pipeline.publisher import Publication


@with_settings()
def match(
    settings: MatchSettings,
    file: File,
    form: Annotated[
        Format | None,
        typer.Option(
            "--format",
            help="JSON Lines or parquet for programs; csv or table for people. Default: by the "
            "ending of --output, or else json.",
        ),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="Write here, not to standard output."),
    ] = None,
    raw_ids: Annotated[
        bool,
        typer.Option("--raw-ids", help="In csv, write ids untouched: for joins, not spreadsheets."),
    ] = False,
    strict: Strict = False,
    all_errors: AllErrors = False,
) -> None:
    """Match the edges of a file, and print each graph's last snapshot.

    Only the last --window edges of a graph count; --window all takes the whole file. Bad rows are
    listed on stderr and skipped.
    """
    from slidematch_consumer.cli.notices import Notices
    from slidematch_consumer.cli.playback import Playback
    from slidematch_consumer.events.files import read_parts
    from slidematch_consumer.pipeline.pipeline import Pipeline

    pipeline = Pipeline(settings)
    report = FileReport(file, all_errors=all_errors)
    notices = Notices(settings)
    destination = Destination(output, source=file)
    writer = open_writer(form or format_for(output), settings, destination, raw_ids=raw_ids)

    def write(publications: Iterable["Publication"]) -> None:
        for publication in publications:
            notices.see_snapshot(publication.value)
            writer.write(publication.value)
        destination.flush()

    with closing(destination), closing(writer):
        with report.reading() as on_progress:
            parts = read_parts(
                file,
                settings,
                unweighted=settings.unweighted,
                timed=settings.timed,
                bipartite=settings.bipartite,
                on_progress=on_progress,
            )
            for step in Playback(pipeline, settings).play(notices.watch(report.count(parts))):
                report.skip(step.skipped)
                write(step.publications)
        write(pipeline.finish())
        if report.has_usable_rows:
            writer.start()
            report.note([*notices.sum_up(pipeline, report.weight_name), *writer.notes()])
    report.finish(strict=strict)
