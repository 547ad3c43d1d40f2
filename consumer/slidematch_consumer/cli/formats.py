"""How `match` writes snapshots: JSON Lines and Parquet for programs, CSV and tables for people."""

import csv
import io
import re
from collections.abc import Callable
from enum import StrEnum
from pathlib import Path

from slidematch_consumer import extras
from slidematch_consumer.cli.destination import Destination
from slidematch_consumer.cli.pair_rows import ID_COLUMNS, PairRows, as_text
from slidematch_consumer.cli.text_table import render
from slidematch_consumer.cli.writer import Writer
from slidematch_consumer.errors import SettingsError
from slidematch_consumer.pipeline import snapshot_json
from slidematch_consumer.settings.commands import PipelineOptions
from slidematch_consumer.text import printable

# A spreadsheet runs the first kind as a formula, and rewrites the others as numbers or dates.
_ALTERED_BY_SPREADSHEETS = re.compile(
    r"""\s*[=+\-@'＝＋－＠].*
    | (?![1-9]\d{0,10}$|0$) [\d.,:/%\s-]*\d[\d.,:/%\s-]* (?:e[+-]?\d+)?
    | true | false""",
    re.IGNORECASE | re.VERBOSE,
)
# JSON escapes only the first 32 control characters; terminals also obey these.
_OTHER_CONTROLS = re.compile("[\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_NOT_WRITTEN = (".xlsx", ".xls", ".feather", ".arrow", ".tsv", ".gz", ".zip")


class Format(StrEnum):
    JSON = "json"
    CSV = "csv"
    TABLE = "table"
    PARQUET = "parquet"


def format_for(path: Path | None) -> Format:
    """What a file of this name is expected to hold."""
    suffix = path.suffix.lower() if path else ""
    if suffix in _NOT_WRITTEN:
        raise SettingsError(f"--output cannot write {suffix}; name it .csv, .parquet or .jsonl")
    return {".csv": Format.CSV, ".parquet": Format.PARQUET}.get(suffix, Format.JSON)


def open_writer(
    form: Format, options: PipelineOptions, destination: Destination, *, raw_ids: bool
) -> Writer:
    """Raises `SettingsError` if the format cannot be written there."""
    rows = PairRows(options)
    if form is Format.JSON:
        return _JsonWriter(rows, destination)
    if form is Format.TABLE:
        return _TableWriter(rows, destination)
    if form is Format.CSV:
        # No flag lets an id steer a terminal.
        untouched = printable if destination.is_terminal else str
        return _CsvWriter(rows, destination, untouched if raw_ids else spreadsheet_text)
    if destination.is_terminal:
        raise SettingsError("Parquet is not text; give --output FILE, or redirect the output")
    extras.require("parquet", "writing Parquet")
    from slidematch_consumer.cli.parquet_writer import ParquetWriter

    return ParquetWriter(rows, destination)


def spreadsheet_text(text: str) -> str:
    """The id with an apostrophe in front if a spreadsheet would not leave it as it is."""
    text = printable(text)
    return f"'{text}" if _ALTERED_BY_SPREADSHEETS.fullmatch(text) else text


class _JsonWriter(Writer):
    def write(self, encoded: bytes) -> None:
        if not encoded.isascii() or b"\x7f" in encoded:
            escaped = _OTHER_CONTROLS.sub(lambda found: f"\\u{ord(found[0]):04x}", encoded.decode())
            encoded = escaped.encode()
        self._destination.write(encoded + b"\n")


class _TableWriter(Writer):
    def write(self, encoded: bytes) -> None:
        self._destination.write(render(snapshot_json.decode(encoded), self._rows).encode())


class _CsvWriter(Writer):
    def __init__(
        self, rows: PairRows, destination: Destination, show_id: Callable[[str], str]
    ) -> None:
        super().__init__(rows, destination)
        self._names = [*rows.place_names, *rows.names]
        self._id_columns = [self._names.index(name) for name in ID_COLUMNS]
        self._show_id = show_id
        self._has_header = False
        self._first_altered: str | None = None

    def start(self) -> None:
        if not self._has_header:
            self._destination.write(",".join(self._names).encode() + b"\n")
            self._has_header = True

    def write(self, encoded: bytes) -> None:
        self.start()
        text = io.StringIO()
        plain = csv.writer(text, lineterminator="\n")
        all_quoted = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_ALL)
        for row in self._rows.with_places(snapshot_json.decode(encoded)):
            cells = list(map(as_text, row))
            for column in self._id_columns:
                cells[column] = self._shown(cells[column])
            # Where `;` is the delimiter, a formula could start after one in an unquoted cell.
            joined = "".join(cells)
            (all_quoted if ";" in joined or "\r" in joined else plain).writerow(cells)
        self._destination.write(text.getvalue().encode())

    def notes(self) -> list[str]:
        if self._first_altered is None or self._show_id is not spreadsheet_text:
            return []
        return [
            f"ids such as {self._first_altered} are written so that a spreadsheet keeps them as "
            "text; --raw-ids writes them untouched"
        ]

    def _shown(self, text: str) -> str:
        shown = self._show_id(text)
        if shown != text and self._first_altered is None:
            self._first_altered = shown[:60]
        return shown
