"""Event times in their many spellings, as epoch seconds."""

import re
from collections.abc import Sequence
from datetime import UTC, date, datetime

import numpy as np
from numpy.typing import NDArray

from slidematch_consumer.events.fields.values import invalid, to_number
from slidematch_consumer.events.limits import MAX_TIMESTAMP, MIN_TIMESTAMP
from slidematch_consumer.events.options import EventOptions

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_PER_SECOND = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}
# The year 5138 in one unit is 1973 in the next, so `auto` takes the coarsest that stays below it.
_AUTO_LIMIT = 1e11
# For each setting: the lowest and highest number of a unit, and how many make a second.
_UNITS = {
    "auto": [(MIN_TIMESTAMP * n, _AUTO_LIMIT * n, n) for n in _PER_SECOND.values()],
    **{unit: [(MIN_TIMESTAMP * n, MAX_TIMESTAMP * n, n)] for unit, n in _PER_SECOND.items()},
}
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?:[ T]+(\d\d?)(:.*?))? ?(?:UTC|GMT)?")


class TimestampReader:
    """Reads ISO 8601 or a number since the epoch. A time with no zone is in UTC."""

    def __init__(self, options: EventOptions) -> None:
        self.format = options.timestamp_format
        self._units = _UNITS[options.timestamp_unit]

    def read(self, value: object) -> float | None:
        """Epoch seconds, or `None` for a null or empty value. Raises `UnusableError`."""
        if self.format is None:
            if type(value) is float:
                for lowest, highest, per_second in self._units:
                    if lowest <= value <= highest:
                        return value / per_second
                complaint = "outside the years 1 to 9999; see --timestamp-unit"
                raise invalid("timestamp", value, complaint)
            if type(value) is str and ":" in value:
                try:
                    seconds = (datetime.fromisoformat(value) - _EPOCH).total_seconds()
                    if MIN_TIMESTAMP <= seconds <= MAX_TIMESTAMP:
                        return seconds
                except (ValueError, TypeError):  # another spelling, or no zone
                    pass
                return _epoch_seconds(_from_text(value), value)
        if value is None or value == "":
            return None
        if isinstance(value, date):
            return _epoch_seconds(value, value)
        if self.format is not None:
            return _epoch_seconds(self._from_format(value, self.format), value)
        number = to_number(value)
        return _epoch_seconds(_from_text(value), value) if number is None else self.read(number)

    def read_all(self, values: Sequence[object]) -> NDArray[np.float64]:
        """The same for a column, with NaN for `None`."""
        if self.format is None and set(map(type, values)) == {float}:
            numbers = np.array(values, np.float64)
            least, most = numbers.min(), numbers.max()
            for lowest, highest, per_second in self._units:
                if lowest <= least and most <= highest:
                    return numbers / per_second
                if ((lowest <= numbers) & (numbers <= highest)).any():
                    break  # The column mixes units.
        return np.array(list(map(self.read, values)), np.float64)

    @staticmethod
    def _from_format(value: object, pattern: str) -> datetime:
        whole = isinstance(value, float) and value.is_integer()
        try:
            return datetime.strptime(f"{value:.0f}" if whole else str(value).strip(), pattern)
        except (ValueError, re.error):
            complaint = f"which does not fit --timestamp-format {pattern!r}"
            raise invalid("timestamp", value, complaint) from None


def _from_text(value: object) -> datetime:
    if isinstance(value, str):
        try:
            return datetime.fromisoformat(value)
        except ValueError:
            pass
        try:
            return datetime.fromisoformat(_as_iso(value.strip().upper()))
        except ValueError:
            pass
    complaint = (
        "neither ISO 8601 nor an epoch number; give its pattern, such as "
        "--timestamp-format '%d/%m/%Y %H:%M', or set --timestamp-field to another field or ''"
    )
    raise invalid("timestamp", value, complaint)


def _as_iso(text: str) -> str:
    """Mends the spellings that can only mean one thing, such as `2026/3/1 8:00 UTC`."""
    found = _YEAR_FIRST.fullmatch(text)
    if found is None:
        return text
    year, month, day, hour, rest = found.groups()
    return f"{year}-{month:0>2}-{day:0>2}" + (f"T{hour:0>2}{rest}" if hour else "")


def _epoch_seconds(moment: date, value: object) -> float:
    if not isinstance(moment, datetime):
        moment = datetime(moment.year, moment.month, moment.day)
    if moment.tzinfo is None:
        moment = moment.replace(tzinfo=UTC)
    seconds = moment.timestamp()
    if not MIN_TIMESTAMP <= seconds <= MAX_TIMESTAMP:
        raise invalid("timestamp", value, "outside the years 1 to 9999")
    return seconds
