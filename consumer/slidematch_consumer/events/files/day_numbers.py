"""A spreadsheet's dates, such as 46082.5: days since 1899, which would pass for seconds."""

import logging
from collections.abc import Iterable, Iterator
from datetime import timedelta
from typing import Any

import numpy as np

from slidematch_consumer.events.files.edge_columns import EdgeColumns, Part
from slidematch_consumer.events.files.model import Request, UnclearFileError
from slidematch_consumer.events.limits import MAX_TIMESTAMP
from slidematch_consumer.events.model import Edge, Release, Removal
from slidematch_consumer.events.options import FileOptions

_log = logging.getLogger(__name__)

DAY_NUMBER_ADVICE = (
    "if they are a spreadsheet's dates, use --day-numbers, and if they are seconds, "
    "--timestamp-unit s"
)
_DAY_OF_1970 = 25_569
_SECONDS_A_DAY = 86_400
_LAST_DAY = _DAY_OF_1970 + MAX_TIMESTAMP / _SECONDS_A_DAY
# 1982 to 2064. As seconds, they would all be between 08:20 and 16:40 on 1 January 1970.
_LIKELY_DAYS = (30_000, 60_000)
_SAMPLE_ROWS = 100


def with_day_numbers_settled(parts: Iterable[Part], request: Request) -> Iterator[Part]:
    """Converts them under `--day-numbers`. Without it, stops if the first times look like them."""
    options = request.options
    in_doubt = request.timed and options.leaves_times_to_guess
    for part in parts:
        if options.day_numbers:
            _convert(part)
        elif in_doubt and (times := _first_times(part)):
            in_doubt = False
            if _LIKELY_DAYS[0] < min(times) and max(times) < _LIKELY_DAYS[1]:
                _raise_doubt(times, options)
        yield part


def _raise_doubt(times: list[float], options: FileOptions) -> None:
    """Whole days are of no use to a shorter window, so there they are likely the time of day."""
    example = f"timestamps such as {times[0]:.15g}"
    window = getattr(options, "window", None)
    spans_days = isinstance(window, timedelta) and window.days > 0
    if spans_days or not all(time.is_integer() for time in times):
        raise UnclearFileError(f"{example} may count days or seconds; {DAY_NUMBER_ADVICE}")
    _log.warning("%s are read as seconds; %s", example, DAY_NUMBER_ADVICE)


def _first_times(part: Part) -> list[float]:
    rows = part.select(slice(_SAMPLE_ROWS)).rows() if isinstance(part, EdgeColumns) else part
    edges = (event for _, event in rows[:_SAMPLE_ROWS] if isinstance(event, Edge))
    return [edge.timestamp for edge in edges if edge.timestamp is not None]


def _convert(part: Part) -> None:
    if not isinstance(part, EdgeColumns):
        for _, event in part:
            if isinstance(event, Edge | Removal | Release) and event.timestamp is not None:
                event.timestamp = float(_seconds(event.timestamp))
    elif part.timestamps is not None:
        part.timestamps[:] = _seconds(part.timestamps)


def _seconds(days: Any) -> Any:
    """To the millisecond, as spreadsheets keep them. Dates written out in full are left alone."""
    is_day = (days >= 0) & (days < _LAST_DAY)
    return np.where(is_day, np.round((days - _DAY_OF_1970) * _SECONDS_A_DAY, 3), days)
