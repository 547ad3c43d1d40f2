"""Lines as rows of cells."""

import csv
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from slidematch_consumer.events.files.model import Block, is_comment
from slidematch_consumer.events.limits import MAX_LINES_PER_ROW, MAX_RECORD_BYTES, TOO_LONG
from slidematch_consumer.events.model import Reason, Rejection

# As a delimiter: any run of spaces and tabs.
WHITESPACE = " "
# The csv module takes one character, so this one, which decoded text never holds, stands for more.
_STAND_IN = "\ud800"


class Row(NamedTuple):
    """The row from `line` to `last_line`, or why `line` starts none. `text` is that first line."""

    line: int
    last_line: int
    text: str
    # Text, unless the format has types.
    cells: list[Any] | Rejection


def split_line(line: str, delimiter: str) -> list[str]:
    """The trimmed cells of a line, as well as they can be told."""
    try:
        return [cell.strip() for cell in next(_reader([line], delimiter, strict=False), [])]
    except csv.Error:
        return [line]


def split_columns(lines: list[str], delimiter: str, width: int) -> Sequence[Sequence[str]] | None:
    """The untrimmed columns of lines that each hold one row of `width` cells, else `None`."""
    if max(map(len, lines)) > csv.field_size_limit():
        return None
    text = f"{delimiter}\n{delimiter}".join(lines)
    if '"' in text:
        if delimiter == WHITESPACE:
            return None
        try:
            rows = list(_reader(lines, delimiter, strict=True))
        except csv.Error:
            return None
    elif delimiter == WHITESPACE:
        rows = list(map(str.split, lines))
    else:
        cells = text.split(delimiter)
        line_ends = cells[width :: width + 1]
        if len(cells) + 1 != len(lines) * (width + 1) or set(line_ends) - {"\n"}:
            return None
        return [cells[column :: width + 1] for column in range(width)]
    if len(rows) != len(lines) or set(map(len, rows)) != {width}:
        return None
    return list(zip(*rows, strict=True))


class RowSplitter:
    """Splits lines one row at a time, so that a stray quote cannot swallow the rows after it."""

    def __init__(self, delimiter: str, width: int | None = None) -> None:
        self._delimiter = delimiter
        self._width = width
        # Lines from an open quote on, which wait for the next block.
        self.waiting = Block(0, [])

    def rows(self, block: Block, *, last: bool = False) -> Iterator[Row]:
        first_line = self.waiting.first_line if self.waiting.lines else block.first_line
        lines = self.waiting.lines + block.lines
        index = 0
        while index < len(lines):
            found = self._row_at(lines, index, last)
            if found is None:
                break
            cells, length = found
            yield Row(first_line + index, first_line + index + length - 1, lines[index], cells)
            index += length
        self.waiting = Block(first_line + index, lines[index:])

    def _row_at(
        self, lines: list[str], index: int, last: bool
    ) -> tuple[list[str] | Rejection, int] | None:
        """The cells and how many lines they take, or `None` if more lines must come first."""
        line = lines[index]
        if len(line) > MAX_RECORD_BYTES:
            return Rejection(Reason.TOO_LARGE, f"the line is {TOO_LONG}"), 1
        if '"' not in line:
            cells = line.split() if self._delimiter == WHITESPACE else line.split(self._delimiter)
            return [cell.strip() for cell in cells], 1
        reach = 1 if is_comment(line) else MAX_LINES_PER_ROW
        ahead = (text + "\n" for text in lines[index : index + reach])
        reader = _reader(ahead, self._delimiter, strict=True)
        try:
            cells = next(reader)
            if reader.line_num == 1 or self._width in (None, len(cells)):
                return [cell.strip() for cell in cells], reader.line_num
        except csv.Error as error:
            if reader.line_num == 1 and "field limit" in str(error):
                detail = f"a quoted cell is longer than {csv.field_size_limit():,} characters"
                return Rejection(Reason.TOO_LARGE, detail), 1
            if is_comment(line) or line.count('"') % 2 == 0:
                return split_line(line, self._delimiter), 1
            if "end of data" in str(error) and not last and reader.line_num < MAX_LINES_PER_ROW:
                return None
        return Rejection(Reason.MALFORMED, "a quote is opened and not properly closed"), 1


def _reader(lines: Iterable[str], delimiter: str, *, strict: bool) -> Any:
    if len(delimiter) > 1:
        return _LongDelimiterReader(lines, delimiter, strict)
    if delimiter == WHITESPACE:
        lines = (line.replace("\t", " ").strip() for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


class _LongDelimiterReader:
    """A `csv.reader` for a delimiter of several characters."""

    def __init__(self, lines: Iterable[str], delimiter: str, strict: bool) -> None:
        self._delimiter = delimiter
        shortened = (line.replace(delimiter, _STAND_IN) for line in lines)
        self._rows = _reader(shortened, _STAND_IN, strict=strict)

    @property
    def line_num(self) -> int:
        return int(self._rows.line_num)

    def __iter__(self) -> Iterator[list[str]]:
        return self

    def __next__(self) -> list[str]:
        return [cell.replace(_STAND_IN, self._delimiter) for cell in next(self._rows)]
