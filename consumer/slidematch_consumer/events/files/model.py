"""What the file readers share."""

from dataclasses import dataclass, field
from typing import NamedTuple

from slidematch_consumer.events.fields.builder import EventBuilder
from slidematch_consumer.events.model import Event
from slidematch_consumer.events.options import FileOptions

# Events in file order, each with its position: a line number, unless `Status.unit` says otherwise.
Batch = list[tuple[int, Event]]

COMMENT_MARKS = ("#", "%", "// ")
NO_TIMES = "a duration window needs timestamps; name them with --timestamp-field, or count edges"


class Block(NamedTuple):
    """Consecutive whole lines, without their line ends."""

    first_line: int
    lines: list[str]


class FileError(Exception):
    """The file cannot be read, or no further."""


class UnclearFileError(FileError):
    """The file could be read with another path or setting, which the message names."""


@dataclass
class Status:
    """How far the reading has come, and what it has learnt of the file."""

    bytes_read: int = 0
    # None for a pipe.
    size: int | None = None
    # What positions count: lines, rows or edges.
    unit: str = "line"
    # What the file calls the numbers that were taken as weights.
    weight_name: str | None = None


@dataclass
class Request:
    """What the command wants of a file, whatever its format."""

    options: FileOptions
    builder: EventBuilder
    bipartite: bool
    timed: bool
    needs_times: bool
    status: Status = field(default_factory=Status)

    def refuse_if_times_are_needed(self) -> None:
        """For the formats that have no place for a timestamp."""
        if self.needs_times:
            raise UnclearFileError(NO_TIMES)


def is_comment(line: str) -> bool:
    return line.lstrip(" ").startswith(COMMENT_MARKS)


def has_content(line: str) -> bool:
    return bool(line.strip()) and not is_comment(line)
