"""A file as the commands read it: with a progress bar, notes, and a report of its bad rows."""

import logging
import sys
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated

import typer

from slidematch_consumer.errors import RunError, SettingsError
from slidematch_consumer.events.model import Reason, Rejection
from slidematch_consumer.events.records.row_ledger import count_rows
from slidematch_consumer.text import printable

if TYPE_CHECKING:
    from slidematch_consumer.events.files import Part, Status

_ERRORS_SHOWN = 50

File = Annotated[
    str,
    typer.Argument(
        metavar="FILE",
        help="CSV, JSON, Parquet, Excel, a matrix or a graph file, compressed or not; - for "
        "standard input.",
    ),
]
Strict = Annotated[bool, typer.Option("--strict", help="Exit with 1 if any row was skipped.")]
AllErrors = Annotated[
    bool,
    typer.Option("--all-errors", help=f"List every skipped row, not the first {_ERRORS_SHOWN}."),
]
OnProgress = Callable[["Status"], None]


class FileReport:
    """Tells the user on stderr how the reading of one file goes."""

    def __init__(self, path: str, *, all_errors: bool = False) -> None:
        self._name = "stdin" if path == "-" else path
        self._all_errors = all_errors
        self._skipped: Counter[Reason] = Counter()
        self._unit = "line"
        self.rows = 0
        # What the file calls the numbers that were taken as weights.
        self.weight_name: str | None = None

    @property
    def has_usable_rows(self) -> bool:
        return self.rows > self._skipped.total()

    @contextmanager
    def reading(self) -> Iterator[OnProgress]:
        """Gives `read_file` its `on_progress`, shows its notes, and words its failures."""
        from slidematch_consumer.events.files import FileError, UnclearFileError

        notes = logging.getLogger("slidematch_consumer.events.files")
        handler = _Notes(self._say)
        notes.addHandler(handler)
        try:
            with self._progress_bar() as show:

                def on_progress(status: "Status") -> None:
                    self._unit, self.weight_name = status.unit, status.weight_name
                    show(status)

                yield on_progress
        except FileError as error:
            failure = SettingsError if isinstance(error, UnclearFileError) else RunError
            raise failure(f"{self._name}: {error}") from None
        finally:
            notes.removeHandler(handler)

    def count(self, parts: Iterable["Part"]) -> Iterator["Part"]:
        """The same parts, with their rows counted as they go by."""
        for part in parts:
            self.rows += count_rows(part) if isinstance(part, list) else part.size
            yield part

    def note(self, notes: Iterable[str]) -> None:
        for note in notes:
            self._say(f"note: {note}")

    def skip(self, rejections: Iterable[tuple[int, Rejection]]) -> None:
        """Counts and lists rows that were not used, each with its position."""
        for position, rejection in rejections:
            self._skipped[rejection.reason] += 1
            if self._all_errors or self._skipped.total() <= _ERRORS_SHOWN:
                self._say(f"{self._unit} {position}: {self._in_own_unit(rejection)}")

    def finish(self, *, strict: bool) -> None:
        """Sums up. Raises `RunError` if no row was usable or, when `strict`, not all were."""
        skipped = self._skipped.total()
        if not self.has_usable_rows:
            raise RunError(f"{self._name}: no usable row" + f" among {skipped:,}" * bool(skipped))
        if not skipped:
            return
        reasons = ", ".join(
            f"{count:,} {reason.replace('_', ' ')}" for reason, count in self._skipped.most_common()
        )
        summary = f"skipped {skipped:,} of {self.rows:,} rows ({reasons})"
        if skipped > _ERRORS_SHOWN and not self._all_errors:
            summary += "; --all-errors lists them all"
        if strict:
            raise RunError(f"{self._name}: {summary}")
        self._say(summary)

    def _in_own_unit(self, rejection: Rejection) -> str:
        """The pipeline calls every position in a file a line."""
        is_late = rejection.reason is Reason.LATE
        return rejection.detail.replace("line ", f"{self._unit} ") if is_late else rejection.detail

    def _say(self, message: str) -> None:
        print(printable(f"{self._name}: {message}"), file=sys.stderr)

    @contextmanager
    def _progress_bar(self) -> Iterator[OnProgress]:
        if not sys.stderr.isatty():
            yield lambda status: None
            return
        from rich import progress
        from rich.console import Console

        bar = progress.Progress(
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(),
            progress.TaskProgressColumn(),
            progress.TextColumn("{task.fields[rows]:,} rows"),
            progress.TimeRemainingColumn(),
            console=Console(stderr=True, soft_wrap=True),
            transient=True,
            refresh_per_second=4,
            # Results that share the terminal are printed above the bar.
            redirect_stdout=sys.stdout.isatty(),
        )
        task = bar.add_task(printable(self._name), total=None, rows=0)
        with bar:
            yield lambda status: bar.update(
                task, completed=status.bytes_read, total=status.size, rows=self.rows
            )


class _Notes(logging.Handler):
    """Says each note once, however often the file is read."""

    def __init__(self, say: Callable[[str], None]) -> None:
        super().__init__()
        self._say = say
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (note := record.getMessage()) not in self._said:
            self._said.add(note)
            self._say(f"note: {note}")
