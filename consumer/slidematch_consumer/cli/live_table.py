"""Snapshots as they arrive: a table on a terminal, and plain lines anywhere else."""

import heapq
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from rich import box
from rich.console import Console
from rich.live import Live
from rich.table import Table
from rich.text import Text

from slidematch_consumer.pipeline.snapshot_json import Show, Snapshot, certified_quality
from slidematch_consumer.text import graph_label, printable

_COLUMNS = ("edges seen", "pairs", "weight", "certified quality", "instances", "stored edges")
_ROUND_COLUMNS = ("edges seen", "assigned", "expired", "waiting", "mean wait", "latest pair")
# The lines that the header, the caption and the prompt take.
_MARGIN = 9
_PAIRS_NAMED = 3


class _Row(NamedTuple):
    edges_seen: int
    # Unknown until a reader of changes has seen a full snapshot.
    pairs: int | None
    cells: tuple[str, ...]
    # Over the rounds that this reader has seen.
    expired: int = 0
    seconds_waited: float = 0.0


class GraphRows:
    """The latest figures of each graph."""

    def __init__(self) -> None:
        self._rows: dict[bytes, _Row] = {}
        self._columns = _COLUMNS

    def add(self, key: bytes, snapshot: Snapshot) -> str:
        """Take a snapshot, and return it as a plain line."""
        before = self._rows.pop(key, None)
        if snapshot.dropped:
            return f"{graph_label(key)}: dropped"
        if snapshot.final:
            return self._add_round(key, snapshot, before or _Row(0, 0, ("",)))
        pairs = None
        if snapshot.matching is not None:
            pairs = len(snapshot.matching)
        elif before and before.pairs is not None:
            pairs = before.pairs + len(snapshot.added or ()) - len(snapshot.removed or ())
        # Rounded down, since it is a proof of "at least".
        quality = int(certified_quality(snapshot.weight, snapshot.upper_bound) * 1000 + 1e-6) / 10
        cells = (
            f"{snapshot.edges_seen:,}",
            "?" if pairs is None else f"{pairs:,}",
            f"{snapshot.weight:,.8g}",
            f"{quality:.1f}%",
            f"{snapshot.instances:,}",
            f"{snapshot.stored_edges:,}",
        )
        self._rows[key] = _Row(snapshot.edges_seen, pairs, cells)
        figures = ", ".join(f"{name} {cell}" for name, cell in zip(_COLUMNS, cells, strict=True))
        return f"{graph_label(key)}: {figures}"

    def table(self, most: int) -> Table:
        """The `most` graphs that have seen the most edges, by name."""
        shown = sorted(heapq.nlargest(most, self._rows, key=lambda k: self._rows[k].edges_seen))
        table = Table(box=box.SIMPLE_HEAD, caption_justify="left", collapse_padding=True)
        table.add_column("graph", no_wrap=True, max_width=32, style="bold")
        for name in self._columns:
            table.add_column(name, justify="right")
        for key in shown:
            table.add_row(Text(graph_label(key)), *map(Text, self._rows[key].cells))
        if not shown:
            table.caption = "waiting for the first snapshot"
        elif len(shown) < len(self._rows):
            table.caption = f"and {len(self._rows) - len(shown):,} more"
        return table

    def _add_round(self, key: bytes, snapshot: Snapshot, before: _Row) -> str:
        pairs, expired = snapshot.matching or [], len(snapshot.expired or ())
        assigned = (before.pairs or 0) + len(pairs)
        waited = before.seconds_waited + sum(p.waited.u + p.waited.v for p in pairs if p.waited)
        names = [printable(f"{pair.u} + {pair.v}") for pair in pairs[-_PAIRS_NAMED:]]
        cells = (
            f"{snapshot.edges_seen:,}",
            f"{assigned:,}",
            f"{before.expired + expired:,}",
            f"{snapshot.waiting:,}",
            f"{waited / (2 * assigned):,.1f} s" if assigned else "",
            names[-1] if names else before.cells[-1],
        )
        self._rows[key] = _Row(
            snapshot.edges_seen, assigned, cells, before.expired + expired, waited
        )
        self._columns = _ROUND_COLUMNS
        more = ["…"] * (len(pairs) > len(names))
        listed = f" ({', '.join(more + names)})" if names else ""
        return (
            f"{graph_label(key)}: assigned {len(pairs):,}{listed}, expired {expired:,}, "
            f"waiting {snapshot.waiting:,}"
        )


@contextmanager
def showing_snapshots() -> Iterator[Show]:
    """A function that shows snapshots on stdout."""
    console, rows = Console(), GraphRows()
    if not console.is_terminal or console.is_dumb_terminal:

        def print_lines(snapshots: list[tuple[bytes, Snapshot]]) -> None:
            for key, snapshot in snapshots:
                print(rows.add(key, snapshot), flush=True)

        yield print_lines
        return

    with Live(rows.table(0), console=console, refresh_per_second=5) as live:

        def update_table(snapshots: list[tuple[bytes, Snapshot]]) -> None:
            for key, snapshot in snapshots:
                rows.add(key, snapshot)
            if snapshots:
                live.update(rows.table(max(console.height - _MARGIN, 3)))

        yield update_table
