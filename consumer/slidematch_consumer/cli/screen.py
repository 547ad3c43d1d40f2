"""Snapshots as they arrive: a picture that is redrawn on a terminal, and lines anywhere else."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Protocol

from rich.console import Console, RenderableType
from rich.live import Live
from rich.text import Text

from slidematch_consumer.pipeline.snapshot_json import Show, Snapshot


class View(Protocol):
    """What a command makes of snapshots."""

    def add(self, key: bytes, snapshot: Snapshot) -> str:
        """Take a snapshot, and return it as plain text."""

    def picture(self, height: int) -> RenderableType:
        """All that has been taken, for a terminal of so many lines."""


@contextmanager
def showing(view: View, *, list_rounds: bool = False) -> Iterator[Show]:
    """A function that shows snapshots on stdout.

    With `list_rounds`, a terminal also gets the text of every round, above the picture.
    """
    console = Console()
    if not console.is_terminal or console.is_dumb_terminal:

        def print_lines(snapshots: list[tuple[bytes, Snapshot]]) -> None:
            for key, snapshot in snapshots:
                print(view.add(key, snapshot), flush=True)

        yield print_lines
        return

    with Live(
        view.picture(console.height),
        console=console,
        refresh_per_second=5,
        redirect_stderr=sys.stderr.isatty(),
    ) as live:

        def redraw(snapshots: list[tuple[bytes, Snapshot]]) -> None:
            texts = [(view.add(key, snapshot), snapshot.final) for key, snapshot in snapshots]
            if texts:
                live.update(view.picture(console.height))
            if list_rounds and (rounds := [text for text, final in texts if final]):
                console.print(Text("\n".join(rounds)), soft_wrap=True)

        yield redraw
