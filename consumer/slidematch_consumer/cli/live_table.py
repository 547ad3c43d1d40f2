"""Each graph's latest figures, as a row of a table and as plain text."""

import heapq
import sys
import time
from datetime import UTC, datetime
from typing import NamedTuple

from rich import box
from rich.console import Console, ConsoleOptions, Group, RenderableType, RenderResult
from rich.table import Table
from rich.text import Text

from slidematch_consumer.pipeline.snapshot_json import Pair, Snapshot, certified_quality
from slidematch_consumer.text import graph_label, printable

_COLUMNS = ("edges seen", "pairs", "weight", "certified quality", "instances", "stored edges")
_ROUND_COLUMNS = ("edges seen", "assigned", "expired", "waiting", "mean wait")
# The lines that the header, the caption and the prompt take.
_MARGIN = 9
_SECONDS_A_DAY = 86_400


class _Totals(NamedTuple):
    """Over the rounds of a graph that this reader has seen."""

    assigned: int = 0
    expired: int = 0
    seconds_waited: float = 0.0


class _Row(NamedTuple):
    edges_seen: int
    clock: datetime | None
    cells: tuple[str, ...]
    # Unknown until a reader of changes has seen a full snapshot.
    pairs: int | None = None
    totals: _Totals | None = None


class GraphRows:
    """Tells rounds from snapshots by itself; `rounds` only says which to expect."""

    def __init__(self, *, rounds: bool = False) -> None:
        self._rows: dict[bytes, _Row] = {}
        self._expects_rounds = rounds

    def add(self, key: bytes, snapshot: Snapshot) -> str:
        """Take a snapshot, and return it as a line. A round has one more for each outcome."""
        before = self._rows.pop(key, _Row(0, None, ()))
        if snapshot.dropped:
            return f"{graph_label(key)}: dropped"
        row, figures = (_round if snapshot.final else _snapshot)(snapshot, before)
        self._rows[key] = row
        if row.clock:
            figures += f", clock {row.clock.replace(tzinfo=None).isoformat(timespec='seconds')}Z"
        return "\n  ".join([f"{graph_label(key)}: {figures}", *_outcomes(snapshot)])

    def picture(self, height: int) -> RenderableType:
        """As many graphs as fit."""
        return self.table(max(height - _MARGIN, 3))

    def table(self, most: int) -> RenderableType:
        """The `most` graphs that have seen the most edges, by name."""
        shown = sorted(heapq.nlargest(most, self._rows, key=lambda k: self._rows[k].edges_seen))
        # Jobs of both kinds may share a topic, and their columns differ.
        kinds: dict[bool, dict[bytes, _Row]] = {} if shown else {self._expects_rounds: {}}
        for key in shown:
            kinds.setdefault(self._rows[key].totals is not None, {})[key] = self._rows[key]
        tables = [_table(rows, _ROUND_COLUMNS if k else _COLUMNS) for k, rows in kinds.items()]
        if not shown:
            noun = "round" if self._expects_rounds else "snapshot"
            tables[-1].caption = f"waiting for the first {noun}"
        elif len(shown) < len(self._rows):
            tables[-1].caption = f"and {len(self._rows) - len(shown):,} more"
        return Group(*tables)


def _snapshot(snapshot: Snapshot, before: _Row) -> tuple[_Row, str]:
    pairs = None
    if snapshot.matching is not None:
        pairs = len(snapshot.matching)
    elif before.pairs is not None:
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
    figures = ", ".join(f"{name} {cell}" for name, cell in zip(_COLUMNS, cells, strict=True))
    return _Row(snapshot.edges_seen, _clock(snapshot), cells, pairs), figures


def _round(snapshot: Snapshot, before: _Row) -> tuple[_Row, str]:
    pairs, expired, waiting = snapshot.matching or [], snapshot.expired or [], snapshot.waiting or 0
    earlier = before.totals or _Totals()
    totals = _Totals(
        earlier.assigned + len(pairs),
        earlier.expired + len(expired),
        earlier.seconds_waited + sum(p.waited.u + p.waited.v for p in pairs if p.waited),
    )
    cells = (
        *(f"{n:,}" for n in (snapshot.edges_seen, totals.assigned, totals.expired, waiting)),
        f"{totals.seconds_waited / (2 * totals.assigned):,.1f} s" if totals.assigned else "",
    )
    figures = f"assigned {len(pairs):,}, expired {len(expired):,}, waiting {waiting:,}"
    return _Row(snapshot.edges_seen, _clock(snapshot), cells, totals=totals), figures


def _outcomes(snapshot: Snapshot) -> list[str]:
    if not snapshot.final:
        return []
    expired = (f"expired {each.u or each.v}" for each in snapshot.expired or ())
    return list(map(printable, [*map(_assigned, snapshot.matching or ()), *expired]))


def _assigned(pair: Pair) -> str:
    return f"assigned {pair.u} + {pair.v}, weight {pair.weight:,.8g}, seq {pair.seq}"


def _clock(snapshot: Snapshot) -> datetime | None:
    try:
        return None if snapshot.clock is None else datetime.fromtimestamp(snapshot.clock, UTC)
    except (OverflowError, OSError, ValueError):  # no worker wrote this
        return None


class _FittedTable(Table):
    """Gives up its padding before it cuts the graphs' names short."""

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        wanted = console.measure(self, options=options.update_width(sys.maxsize))
        if wanted.maximum > options.max_width:
            self.padding, self.show_edge = 0, False
        return super().__rich_console__(console, options)


def _table(rows: dict[bytes, _Row], columns: tuple[str, ...]) -> Table:
    timed = any(row.clock for row in rows.values())
    table = _FittedTable(box=box.SIMPLE_HEAD, caption_justify="left", collapse_padding=True)
    table.add_column("graph", style="bold", overflow="ellipsis", max_width=32)
    for name in [*columns, *["clock (UTC)"] * timed]:
        table.add_column(name.replace(" ", "\n"), justify="right", no_wrap=True)
    for key, row in rows.items():
        cells = (graph_label(key), *row.cells, *[_short_clock(row.clock)] * timed)
        table.add_row(*(Text(cell, no_wrap=True) for cell in cells))
    return table


def _short_clock(clock: datetime | None) -> str:
    """The time of day alone would pass off an old graph as a live one."""
    if clock is None:
        return ""
    is_recent = abs(time.time() - clock.timestamp()) < _SECONDS_A_DAY / 2
    return f"{clock:%H:%M:%S}" if is_recent else clock.date().isoformat()
