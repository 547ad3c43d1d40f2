"""`slidematch compare`: every algorithm on one file, side by side."""

import math
from datetime import timedelta
from typing import Annotated

import typer

from slidematch_consumer.cli.file_input import AllErrors, File, FileReport, Strict
from slidematch_consumer.cli.flags import with_settings
from slidematch_consumer.events.records.row_ledger import count_rows
from slidematch_consumer.settings.commands import CompareSettings

# Edges between snapshots: the least by default, and the default where the window gives no count.
_LEAST_STEP = 1_000
_UNCOUNTED_STEP = 10_000


@with_settings(omit=("algorithm", "stability"))
def compare(
    settings: CompareSettings,
    file: File,
    every: Annotated[
        int | None,
        typer.Option(
            min=1,
            metavar="N",
            help="Score a snapshot after every Nth edge of a graph. Default: the window, at least "
            f"{_LEAST_STEP}; {_UNCOUNTED_STEP} for a duration or all.",
        ),
    ] = None,
    limit: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Read only the first N rows.")
    ] = None,
    reference: Annotated[
        bool,
        typer.Option("--reference", help="Add the published algorithms. Slow: use with --limit."),
    ] = False,
    seed: Annotated[
        int, typer.Option(metavar="N", help="For the one published algorithm that is random.")
    ] = 0,
    exact: Annotated[
        bool, typer.Option("--exact", help="Find every optimum, however long that takes.")
    ] = False,
    strict: Strict = False,
    all_errors: AllErrors = False,
) -> None:
    """Run every algorithm on a file, and print the quality, size and speed of each."""
    from slidematch import warm_up
    from slidematch_consumer.comparison.contenders import algorithms, published
    from slidematch_consumer.comparison.table import render
    from slidematch_consumer.comparison.trial import EXACT_WORK, Trial
    from slidematch_consumer.events.files import read_file

    contenders, refusals = algorithms(settings)
    if reference:
        contenders |= published(settings, seed)
    window = settings.window
    timed = isinstance(window, timedelta)
    step = max(window, _LEAST_STEP) if isinstance(window, int) else _UNCOUNTED_STEP
    trial = Trial(contenders, every or step, math.inf if exact else EXACT_WORK)
    report = FileReport(file, all_errors=all_errors)
    with report.reading() as on_progress:
        for batch in read_file(
            file,
            settings,
            unweighted=settings.unweighted,
            timed=timed,
            bipartite=settings.bipartite,
            on_progress=on_progress,
        ):
            if not report.rows:
                warm_up()  # Keeps compiling out of the timings, without delaying a file's errors.
            rows = batch[: limit - report.rows] if limit else batch
            report.rows += count_rows(rows)
            report.skip(trial.process(rows))
            if report.rows == limit:
                break
    trial.finish()
    if trial.snapshots:
        print(render(trial, refusals))
    report.finish(strict=strict)
