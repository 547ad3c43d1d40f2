"""A snapshot as a title and aligned columns."""

from rich.cells import cell_len

from slidematch_consumer.cli.pair_rows import COUNT_COLUMNS, MEASURE_COLUMNS, PairRows, as_text
from slidematch_consumer.pipeline.snapshot_json import Snapshot, certified_quality
from slidematch_consumer.text import iso_time, printable


def render(snapshot: Snapshot, layout: PairRows) -> str:
    rows = [layout.names, *([printable(as_text(c)) for c in row] for row in layout.of(snapshot))]
    if not any(row[-1] for row in rows[1:]):
        rows = [row[:-1] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]

    def line(row: list[str]) -> str:
        cells = []
        for name, cell, width in zip(rows[0], row, widths, strict=True):
            padding = " " * (width - cell_len(cell))
            is_number = name in COUNT_COLUMNS or name in MEASURE_COLUMNS
            cells.append(padding + cell if is_number else cell + padding)
        return ("  " + "  ".join(cells)).rstrip()

    place = f"after edge {snapshot.edges_seen:,}"
    if "clock" in layout.place_names:
        place = f"at {iso_time(snapshot.clock or 0.0)}"
    summary = _round_summary(snapshot) if snapshot.final else _summary(snapshot, len(rows) - 1)
    title = f"{printable(snapshot.graph)} {place}: {summary}"
    return "\n".join([title, *map(line, rows if len(rows) > 1 else ()), "", ""])


def _summary(snapshot: Snapshot, count: int) -> str:
    noun = "pair" if snapshot.serial is None else "change"
    # Rounded down, since it is a promise; the slack is the bound's own rounding.
    quality = int(certified_quality(snapshot.weight, snapshot.upper_bound) * 1000 + 1e-6) / 10
    verdict = "optimal" if quality >= 100 else f"at least {quality:g}% of the optimum"
    return f"{count:,} {noun}{'s' * (count != 1)}, weight {snapshot.weight:,.12g}, {verdict}"


def _round_summary(snapshot: Snapshot) -> str:
    assigned, expired = len(snapshot.matching or ()), len(snapshot.expired or ())
    return f"{assigned:,} assigned, {expired:,} expired, {snapshot.waiting:,} waiting"
