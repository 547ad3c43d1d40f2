"""Numbers in tables, with decimal points or commas and with grouped thousands."""

import re

from slidematch_consumer.events.fields.values import excerpt, to_number
from slidematch_consumer.events.model import Reason, UnusableError

_GROUPING = " '\u2019\u00a0\u202f\u2009"
_NO_NUMBER = re.compile(r"|[+-]?(nan|inf|infinity)?|n/?a|null|none|#.*", re.IGNORECASE)
_EXPONENT = r"(?:[eE][+-]?\d+)?"


def _number_pattern(decimal_mark: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{thousands}{_GROUPING}]\d{{3}})+"
    return re.compile(rf"[+-]?(?=.?\d)(?:{grouped}|\d*)(?:[{decimal_mark}]\d*)?{_EXPONENT}", re.A)


_PATTERNS = {"point": _number_pattern(".", ","), "comma": _number_pattern(",", ".")}
_TO_PLAIN = {
    "point": str.maketrans("", "", "," + _GROUPING),
    "comma": str.maketrans(",", ".", "." + _GROUPING),
}


def ambiguity(cell: str) -> str:
    advice = "set --decimal point or --decimal comma"
    return f"in {excerpt(cell)} the mark may be for decimals or for thousands; {advice}"


def _readings(cell: str) -> dict[str, float]:
    """The cell's value under each decimal mark that it fits."""
    cell = cell.replace("\u2212", "-")
    return {
        mark: number
        for mark, pattern in _PATTERNS.items()
        if pattern.fullmatch(cell)
        and (number := to_number(cell.translate(_TO_PLAIN[mark]))) is not None
    }


def is_number(cell: str) -> bool:
    return bool(_readings(cell))


def is_gap(cell: str) -> bool:
    """Whether the cell is one of the usual ways to say that there is no number."""
    return _NO_NUMBER.fullmatch(cell) is not None


class NumberReader:
    """Reads `1,234` as the file's other numbers say, and refuses it if they do not.

    `1.234` is in doubt only between semicolons, which go with decimal commas.
    """

    def __init__(self, setting: str, sample: list[str], delimiter: str) -> None:
        self._fixed = setting != "auto"
        self._point_is_usual = delimiter != ";"
        shown = {mark for cell in sample if len(found := _readings(cell)) == 1 for mark in found}
        if self._fixed:
            shown = {setting}
        self._mark = shown.pop() if len(shown) == 1 else None

    @property
    def plain_mark(self) -> str | None:
        """The decimal mark that a number may have without changing or raising any doubt."""
        if self._mark is None:
            return "." if self._point_is_usual else None
        return "." if self._mark == "point" else ","

    def read_plain(self, cells: list[str]) -> list[float]:
        """As `read`, but fast. Raises `ValueError` unless all cells are in their simplest form."""
        text = "".join(cells)
        if "_" in text or not text.isascii() or ("." in text and self.plain_mark != "."):
            raise ValueError("not plain numbers")
        if self.plain_mark == ",":
            cells = [cell.replace(",", ".") for cell in cells]
        return list(map(float, cells))

    def read(self, cell: str) -> float | str:
        """The number, or the cell itself if it is none."""
        found = _readings(cell)
        if self._mark in found:
            return found[self._mark]
        if found and self._fixed:
            detail = f"{excerpt(cell)} does not fit --decimal {self._mark}"
            raise UnusableError(Reason.INVALID_FIELD, detail)
        if self.is_ambiguous(cell):
            raise UnusableError(Reason.INVALID_FIELD, ambiguity(cell))
        if self._mark is None and list(found) == ["comma"]:
            self._mark = "comma"
        return found.get("point", found.get("comma", cell))

    def is_ambiguous(self, cell: str) -> bool:
        if self._mark is not None or (self._point_is_usual and "," not in cell):
            return False
        return len(set(_readings(cell).values())) > 1
