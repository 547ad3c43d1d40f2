"""Durations and windows as users write them."""

import re
from datetime import timedelta
from typing import Annotated, Literal

from pydantic import PlainValidator

_SECONDS = {"d": 86_400.0, "h": 3_600.0, "m": 60.0, "s": 1.0, "ms": 0.001}
_PART = r"(\d+(?:\.\d+)?)\s*(ms|[smhd])"
_LONGEST = timedelta(days=365_000)


def parse_duration(value: object) -> timedelta:
    """Read `90s`, `15m`, `1h30m` or `0`. Any other bare number is refused: its unit is a guess."""
    if isinstance(value, timedelta):
        return value
    text = str(value).strip()
    if text == "0":
        return timedelta(0)
    if not re.fullmatch(rf"(?:{_PART}\s*)+", text):
        raise ValueError("must be a duration with a unit, such as 500ms, 90s, 15m, 12h or 7d")
    seconds = sum(float(amount) * _SECONDS[unit] for amount, unit in re.findall(_PART, text))
    if seconds > _LONGEST.total_seconds():
        raise ValueError(f"must be at most {format_duration(_LONGEST)}")
    return timedelta(seconds=seconds)


def format_duration(duration: timedelta) -> str:
    """The duration in the largest unit that keeps it whole."""
    if not duration:
        return "0"
    for unit, seconds in _SECONDS.items():
        amount, rest = divmod(duration, timedelta(seconds=seconds))
        if not rest:
            return f"{amount}{unit}"
    return f"{duration.total_seconds():f}s"


def parse_window(value: object) -> int | timedelta | Literal["all"]:
    """Read a number of edges, a duration, or `all`."""
    if str(value).strip() == "all":
        return "all"
    try:
        return _edges_or_duration(value)
    except ValueError as error:
        raise ValueError(f"{error}, or all") from None


def parse_every(value: object) -> int | timedelta | None:
    """Read a number of edges or a duration, above zero."""
    every = None if value is None else _edges_or_duration(value)
    if every is not None and (not every or (isinstance(every, int) and every < 0)):
        raise ValueError("must be greater than or equal to 1, or a duration longer than zero")
    return every


def _edges_or_duration(value: object) -> int | timedelta:
    text = str(value).strip()
    if re.fullmatch(r"-?\d+(_\d+)*", text):
        return int(text)
    try:
        return parse_duration(value)
    except ValueError:
        raise ValueError(
            "must be a number of edges, such as 100000, or a duration, such as 90s, 15m or 7d"
        ) from None


def parse_hold(value: object) -> timedelta | Literal["forever"] | None:
    """Read a duration, or `forever`."""
    if value is None:
        return None
    if str(value).strip() == "forever":
        return "forever"
    try:
        return parse_duration(value)
    except ValueError:
        raise ValueError("must be a duration, such as 90s or 15m, or forever") from None


def flag(setting: str) -> str:
    """How a setting is spelt on the command line."""
    return "--" + setting.replace("_", "-")


def show(value: object) -> str:
    """A setting's value as a user would write it."""
    if isinstance(value, timedelta):
        return format_duration(value)
    if value is None or isinstance(value, bool):
        return "on" if value else "off"
    return str(value)


Duration = Annotated[timedelta, PlainValidator(parse_duration)]
Hold = Annotated[timedelta | Literal["forever"] | None, PlainValidator(parse_hold)]
Every = Annotated[int | timedelta | None, PlainValidator(parse_every)]
Window = Annotated[int | timedelta | Literal["all"], PlainValidator(parse_window)]
