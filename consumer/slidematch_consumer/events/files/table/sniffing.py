"""What a table's first lines say about its delimiter and its header."""

import logging
import math
import re
from collections import Counter
from collections.abc import Collection
from typing import NamedTuple

from slidematch_consumer.events.fields.names import ROLE_OF_NAME, fold, mapped_fields
from slidematch_consumer.events.files.model import Block, FileError, is_comment
from slidematch_consumer.events.files.table.cells import WHITESPACE, RowSplitter, split_line
from slidematch_consumer.events.files.table.numbers import is_number
from slidematch_consumer.events.options import FileOptions

_log = logging.getLogger(__name__)

# In order of preference: the rarer a character is inside a cell, the earlier.
_DELIMITERS = ("\t", ";", "|", ",", WHITESPACE)
# KONECT mixes spaces and tabs: `1 2<tab>5`.
_MIXED_WHITESPACE = re.compile(r"\d+ +\d+\t")
_NO_NUMBER = re.compile(r"|[+-]?(nan|inf|infinity)?|n/?a|null|none|#.*", re.IGNORECASE)


class Sample(NamedTuple):
    """A table's start. Rows begin after line `skip`; `rows` holds the first, by line number."""

    delimiter: str
    header: list[str] | None
    skip: int
    rows: dict[int, list[str]]

    @property
    def width(self) -> int:
        return len(self.header) if self.header else _usual_width(self.rows.values())

    def column(self, index: int) -> list[str]:
        """The cells of a column that are not empty."""
        return [cells[index] for cells in self.rows.values() if index < len(cells) and cells[index]]

    def is_numeric(self, index: int) -> bool:
        cells = self.column(index)
        return bool(cells) and 2 * sum(map(is_number, cells)) >= len(cells)


def sniff(lines: list[str], options: FileOptions) -> Sample:
    """Tries each delimiter, and keeps the one under which the lines look most like edges."""
    delimiters = (options.delimiter,) if options.delimiter else _DELIMITERS
    if not options.delimiter and _MIXED_WHITESPACE.match(lines[-1]):
        delimiters = (WHITESPACE,)
    best = max((_Guess(lines, delimiter, options) for delimiter in delimiters), key=_Guess.score)
    if not best.rows:
        hint = "; if its ids start with # or %, set --comments no" if best.comments else ""
        raise FileError(f"no rows{hint}")
    return best.sample()


def _usual_width(rows: Collection[list[str]]) -> int:
    counts = Counter(map(len, rows))
    return max(counts, key=lambda width: (counts[width], width), default=0)


class _Guess:
    """The lines as one delimiter splits them."""

    def __init__(self, lines: list[str], delimiter: str, options: FileOptions) -> None:
        self._delimiter = delimiter
        self._header = options.header
        self._roles = ROLE_OF_NAME | {
            fold(name): role
            for role, name in mapped_fields(options).items()
            if not name.isdecimal()
        }
        self._roles.pop("", None)
        self.rows: dict[int, list[str]] = {}
        self.comments: dict[int, list[str]] = {}
        self._last_lines: dict[int, int] = {}
        for row in RowSplitter(delimiter).rows(Block(1, lines), last=True):
            self._last_lines[row.line] = row.last_line
            if options.comments != "no" and is_comment(row.text):
                self.comments[row.line] = split_line(row.text.lstrip("#%/ "), delimiter)
            elif isinstance(row.cells, list) and any(row.cells):
                self.rows[row.line] = row.cells
        self._width = _usual_width(self.rows.values())
        below_first = Sample(delimiter, None, 0, dict(list(self.rows.items())[1:]))
        self._numeric = [index for index in range(self._width) if below_first.is_numeric(index)]

    def score(self) -> tuple[bool, int, int]:
        rows = [cells for cells in self.rows.values() if len(cells) == self._width > 1]
        weighted = sum(len(cells) > 2 and is_number(cells[2]) for cells in rows)
        return bool(rows and self._named_header()), weighted, len(rows)

    def sample(self) -> Sample:
        line = None if self._header == "no" else self._named_header() or self._other_header()
        header = None if line is None else (self.rows | self.comments)[line]
        skip = self._last_lines.get(line or self._last_title(), 0)
        titles = [n for n in self.rows if n <= skip and n != line]
        if titles:
            span = f"lines {titles[0]} to {titles[-1]}" if titles[1:] else f"line {titles[0]}"
            _log.warning("%s skipped as a title", span)
        rows = {number: cells for number, cells in self.rows.items() if number > skip}
        return Sample(self._delimiter, header, skip, rows)

    def _named_header(self) -> int | None:
        """The line above the data that names both ends. SNAP and numpy write it as a comment."""
        first_data = math.inf
        for number, cells in self.rows.items():
            too_wide = self._delimiter == WHITESPACE and len(cells) > self._width
            if self._names_ends(cells) and not too_wide:
                return number
            if self._is_data(cells):
                first_data = number
                break
        for number, cells in reversed(self.comments.items()):
            if number < first_data and len(cells) == self._width and self._names_ends(cells):
                return number
        return None

    def _other_header(self) -> int | None:
        """The last full row above the data, if it has words where the data has numbers."""
        found = None
        for number, cells in self.rows.items():
            if len(cells) < max(2, self._width - 1) or sum(map(bool, cells)) < 2:
                continue
            if self._header == "yes" or (self._names_a_role(cells) and not self._numeric):
                return number
            if not self._numeric or self._has_numbers(cells):
                break
            if self._names_a_role(cells):
                return number
            if len(cells) >= self._width and not self._is_a_bad_row(number):
                found = number
        return found

    def _is_a_bad_row(self, line: int) -> bool:
        """Whether a row with no numbers is an edge all the same, by its weight or by its ids."""
        cells = self.rows[line]
        others = {cell for number, row in self.rows.items() if number != line for cell in row}
        lacks_a_number = all(_NO_NUMBER.fullmatch(cells[index]) for index in self._numeric)
        return lacks_a_number or not others.isdisjoint(filter(None, cells))

    def _last_title(self) -> int:
        last = 0
        for number, cells in self.rows.items():
            # pandas heads unnamed columns with 0, 1, 2. Above text ids that is no edge.
            is_numbering = cells == list(map(str, range(len(cells)))) and 0 not in self._numeric
            is_title = sum(map(bool, cells)) < 2 or (is_numbering and bool(self._numeric))
            if not is_title or self._width < 2:
                break
            last = number
        return last

    def _names_ends(self, cells: list[str]) -> bool:
        roles = {self._roles.get(fold(cell)) for cell in cells}
        # `u,v,3` is an edge between two vertices that happen to be called so.
        is_edge = "weight" not in roles and len(cells) > 2 and is_number(cells[2])
        return {"u", "v"} <= roles and not is_edge

    def _names_a_role(self, cells: list[str]) -> bool:
        return any(len(cell) > 1 and fold(cell) in self._roles for cell in cells)

    def _has_numbers(self, cells: list[str]) -> bool:
        return any(index < len(cells) and is_number(cells[index]) for index in self._numeric)

    def _is_data(self, cells: list[str]) -> bool:
        is_full = len(cells) == self._width and all(cells)
        return is_full and (self._has_numbers(cells) or not self._numeric)
