"""How `match` prints snapshots: JSON Lines for programs, CSV and tables for people."""

import csv
import io
import re
from collections.abc import Callable
from enum import StrEnum

from rich.cells import cell_len

from slidematch_consumer.pipeline import snapshot_json
from slidematch_consumer.text import iso_time, printable

# A spreadsheet runs the first kind as a formula, and rewrites the others as numbers or dates.
_ALTERED_BY_SPREADSHEETS = re.compile(
    r"""\s*[=+\-@'＝＋－＠].*
    | (?![1-9]\d{0,10}$|0$) [\d.,:/%\s-]*\d[\d.,:/%\s-]* (?:e[+-]?\d+)?
    | true | false""",
    re.IGNORECASE | re.VERBOSE,
)
# JSON escapes only the first 32 control characters; terminals also obey these.
_OTHER_CONTROLS = re.compile("[\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_RIGHT_ALIGNED = ("weight", "seq", "bonus", "u_waited", "v_waited")


class Format(StrEnum):
    JSON = "json"
    CSV = "csv"
    TABLE = "table"


def formatter(form: Format) -> Callable[[bytes], str]:
    """A function from each snapshot's JSON, in turn, to the text to print."""
    if form is Format.JSON:
        return _json_line
    return _CsvFormatter() if form is Format.CSV else _table


def spreadsheet_text(text: str) -> str:
    """The id with an apostrophe in front if a spreadsheet would not leave it as it is."""
    text = printable(text)
    return f"'{text}" if _ALTERED_BY_SPREADSHEETS.fullmatch(text) else text


def _json_line(encoded: bytes) -> str:
    text = encoded.decode()
    if not text.isascii() or "\x7f" in text:
        text = _OTHER_CONTROLS.sub(lambda found: f"\\u{ord(found[0]):04x}", text)
    return text + "\n"


def _number(value: float) -> str:
    return repr(value).removesuffix(".0")


def _rows(snapshot: snapshot_json.Snapshot, show: Callable[[str], str]) -> list[list[str]]:
    """The column names, then a row for each pair or, with `--emit changes`, for each change."""
    names = ["u", "v", "weight", "seq", "id"]

    def cells(pair: snapshot_json.Pair) -> list[str]:
        return [
            show(pair.u),
            show(pair.v),
            _number(pair.weight),
            str(pair.seq),
            show(pair.id or ""),
        ]

    if snapshot.final:
        rows = [["outcome", *names[:-1], "bonus", "u_waited", "v_waited", "id"]]
        for pair in snapshot.matching or ():
            *edge, edge_id = cells(pair)
            waited = (pair.waited.u, pair.waited.v) if pair.waited else (0.0, 0.0)
            figures = [_number(round(each, 9)) for each in (pair.bonus or 0.0, *waited)]
            rows.append(["assigned", *edge, *figures, edge_id])
        for each in snapshot.expired or ():
            rows.append(["expired", show(each.u or ""), show(each.v or ""), *[""] * 6])
        return rows
    if snapshot.serial is None:
        return [names, *map(cells, snapshot.matching or ())]
    changes = {"removed": snapshot.removed, "added": snapshot.added}
    return [
        ["change", *names],
        *([change, *cells(pair)] for change, pairs in changes.items() for pair in pairs or ()),
    ]


class _CsvFormatter:
    def __init__(self) -> None:
        self._has_header = False

    def __call__(self, encoded: bytes) -> str:
        snapshot = snapshot_json.decode(encoded)
        names, *rows = _rows(snapshot, spreadsheet_text)
        text = io.StringIO()
        plain = csv.writer(text, lineterminator="\n")
        all_quoted = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_ALL)
        place = {"graph": spreadsheet_text(snapshot.graph), "edges_seen": str(snapshot.edges_seen)}
        if snapshot.final:
            place["clock"] = _number(snapshot.clock or 0.0)
        if not self._has_header:
            text.write(",".join([*place, *names]) + "\n")
            self._has_header = True
        for row in rows:
            cells = [*place.values(), *row]
            # Where `;` is the delimiter, a formula could start after one in an unquoted cell.
            (all_quoted if ";" in "".join(cells) else plain).writerow(cells)
        return text.getvalue()


def _table(encoded: bytes) -> str:
    snapshot = snapshot_json.decode(encoded)
    rows = _rows(snapshot, printable)
    if not any(row[-1] for row in rows[1:]):
        rows = [row[:-1] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]

    def line(row: list[str]) -> str:
        cells = []
        for name, cell, width in zip(rows[0], row, widths, strict=True):
            padding = " " * (width - cell_len(cell))
            cells.append(padding + cell if name in _RIGHT_ALIGNED else cell + padding)
        return ("  " + "  ".join(cells)).rstrip()

    title = _round_title(snapshot) if snapshot.final else _title(snapshot, len(rows) - 1)
    return "\n".join([title, *map(line, rows if len(rows) > 1 else ()), "", ""])


def _title(snapshot: snapshot_json.Snapshot, count: int) -> str:
    noun = "pair" if snapshot.serial is None else "change"
    # Rounded down, since it is a promise; the slack is the bound's own rounding.
    share = snapshot_json.certified_quality(snapshot.weight, snapshot.upper_bound)
    quality = int(share * 1000 + 1e-6) / 10
    verdict = "optimal" if quality >= 100 else f"at least {quality:g}% of the optimum"
    return (
        f"{printable(snapshot.graph)} after edge {snapshot.edges_seen:,}: "
        f"{count:,} {noun}{'s' * (count != 1)}, weight {snapshot.weight:,.12g}, {verdict}"
    )


def _round_title(snapshot: snapshot_json.Snapshot) -> str:
    return (
        f"{printable(snapshot.graph)} at {iso_time(snapshot.clock or 0.0)}: "
        f"{len(snapshot.matching or ()):,} assigned, {len(snapshot.expired or ()):,} expired, "
        f"{snapshot.waiting:,} waiting"
    )
