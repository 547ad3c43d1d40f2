"""Rows of CSV, TSV and whitespace edge lists as events."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import repeat

from slidematch.limits import MAX_WEIGHT
from slidematch_consumer.events.fields.builder import EventBuilder, says_remove
from slidematch_consumer.events.files.model import (
    COMMENT_MARKS,
    Batch,
    Block,
    UnclearFileError,
    is_comment,
)
from slidematch_consumer.events.files.table.cells import WHITESPACE, Row, RowSplitter, split_columns
from slidematch_consumer.events.files.table.columns import Columns
from slidematch_consumer.events.files.table.numbers import NumberReader, ambiguity
from slidematch_consumer.events.files.table.sniffing import Sample
from slidematch_consumer.events.limits import MAX_ID_LENGTH
from slidematch_consumer.events.model import Edge, Event, Reason, Rejection, UnusableError
from slidematch_consumer.events.options import FileOptions

# A block with an odd row is cut up, down to this size, so that few rows go the slow way.
_SMALLEST_BLOCK = 32
_MAYBE_COMMENT = "starts with # or % but reads as a row; set --comments yes or --comments no"


class TableReader:
    """Reads clean blocks a column at a time, and the rest a row at a time, to the same effect."""

    def __init__(
        self, sample: Sample, columns: Columns, options: FileOptions, builder: EventBuilder
    ) -> None:
        self._sample = sample
        self._columns = columns
        self._builder = builder
        self._width = sample.width
        self._comments = options.comments
        self._splitter = RowSplitter(sample.delimiter, self._width)
        weight = columns.get("weight")
        weights = [] if weight is None else sample.column(weight)
        self._numbers = NumberReader(options.decimal, weights, sample.delimiter)
        # If a short row lacks a cell in the middle, the next number would pass for its weight.
        self._may_be_short = weight is None or not sample.is_numeric(weight + 1)
        if weight is not None:
            self._refuse_ambiguous_weights(weight)

    def batches(self, blocks: Iterable[Block]) -> Iterator[Batch]:
        for first_line, lines in blocks:
            skipped = max(0, self._sample.skip + 1 - first_line)
            if skipped < len(lines):
                yield self._read_block(Block(first_line + skipped, lines[skipped:]))
        yield self._read_rows(self._splitter.rows(Block(0, []), last=True))

    def _refuse_ambiguous_weights(self, column: int) -> None:
        for line, cells in self._sample.rows.items():
            if column < len(cells) and self._numbers.is_ambiguous(cells[column]):
                raise UnclearFileError(f"line {line}: {ambiguity(cells[column])}")

    def _read_block(self, block: Block) -> Batch:
        first_line, lines = block
        if not self._splitter.waiting.lines:
            with suppress(ValueError):
                return list(enumerate(self._clean_edges(lines), first_line))
        if len(lines) <= _SMALLEST_BLOCK:
            return self._read_rows(self._splitter.rows(block))
        size = max(_SMALLEST_BLOCK, len(lines) // 16)
        parts = (Block(first_line + at, lines[at : at + size]) for at in range(0, len(lines), size))
        return [item for part in parts for item in self._read_block(part)]

    def _clean_edges(self, lines: list[str]) -> Iterator[Edge]:
        """Raises `ValueError` unless every line is an ordinary edge."""
        table = split_columns(lines, self._sample.delimiter, self._width)
        if table is None:
            raise ValueError("ragged rows")
        cells = {role: list(map(str.strip, table[index])) for role, index in self._columns.items()}
        first_cells = "\n" + "\n".join(map(str.lstrip, table[0]))
        if any(f"\n{mark[:2]}" in first_cells for mark in COMMENT_MARKS):
            raise ValueError("comments")
        if set(cells.get("op", ())) - {"", "add"}:
            raise ValueError("removals")
        header = self._sample.header
        if header and header[self._columns["u"]] in cells["u"]:
            raise ValueError("the header again")
        if not (all(cells["u"]) and all(cells["v"])):
            raise ValueError("empty ends")
        return map(
            Edge,
            _ids(cells["u"]),
            _ids(cells["v"]),
            self._weights(cells["weight"]) if "weight" in cells else repeat(1.0),
            self._timestamps(cells["timestamp"]) if "timestamp" in cells else repeat(None),
            _optional_ids(cells.get("id")),
            _optional_ids(cells.get("graph")),
        )

    def _weights(self, cells: list[str]) -> list[float]:
        weights = self._numbers.read_plain(cells)
        if not sum(map(abs, weights)) <= MAX_WEIGHT:  # NaN or too large if any term is
            raise ValueError("odd weights")
        return weights

    def _timestamps(self, cells: list[str]) -> list[float | None]:
        seconds = {cell: self._builder.timestamps.read(cell) for cell in set(cells)}
        return list(map(seconds.__getitem__, cells))

    def _read_rows(self, rows: Iterable[Row]) -> Batch:
        return [(row.line, event) for row in rows if (event := self._read_row(row)) is not None]

    def _read_row(self, row: Row) -> Event | None:
        """`None` for a blank row, a comment, or the header again."""
        text, cells = row.text, row.cells
        if isinstance(cells, Rejection):
            return cells
        if not any(cells) or cells == self._sample.header:
            return None
        if self._comments == "no" or not is_comment(text):
            return self._event(cells)
        # Edge lists have comments by convention, but in CSV `#tag,Bo,5` may well be a row.
        in_doubt = self._comments == "auto" and self._sample.delimiter != WHITESPACE
        if in_doubt and text.lstrip()[1:2].strip("#%/ ") and isinstance(self._event(cells), Edge):
            return Rejection(Reason.MALFORMED, _MAYBE_COMMENT)
        return None

    def _event(self, cells: list[str]) -> Event:
        values: dict[str, object] = {
            role: cells[index] for role, index in self._columns.items() if index < len(cells)
        }
        surplus = "".join(cells[self._width :])
        needed = values.keys() >= self._columns.keys() & {"u", "v", "weight"}
        too_few = len(cells) < self._width and not (self._may_be_short and needed)
        if (surplus and not is_comment(surplus)) or (too_few and not says_remove(values.get("op"))):
            count = f"{len(cells)} cell{'s' * (len(cells) != 1)} where {self._width} are expected"
            hint = "; quote any cell that holds the delimiter" if surplus else ""
            return Rejection(Reason.MALFORMED, count + hint)
        try:
            if isinstance(weight := values.get("weight"), str):
                values["weight"] = self._numbers.read(weight)
            return self._builder.build(values)
        except UnusableError as error:
            return error.rejection


def _ids(cells: list[str]) -> list[str]:
    """Raises `ValueError` if one is too long, or holds bytes that did not decode."""
    "".join(cells).encode()
    if max(map(len, cells)) > MAX_ID_LENGTH:
        raise ValueError("long ids")
    return cells


def _optional_ids(cells: list[str] | None) -> Iterable[str | None]:
    return repeat(None) if cells is None else [cell or None for cell in _ids(cells)]
