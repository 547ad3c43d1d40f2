"""What a graph has read and published, and how its clock came to stand where it does."""

from typing import NamedTuple

import msgspec

from slidematch_consumer.text import iso_time


class Progress(msgspec.Struct, gc=False):
    """All that a checkpoint keeps of a graph besides its matcher.

    A position is a record's offset or a file's line number.
    """

    position: int = -1
    # Whether the graph differs from its last snapshot.
    changed: bool = False
    # The last snapshot in full, as JSON; changes are worked out against it.
    published: bytes = b""
    serial: int = 0
    weight: float = 0.0
    upper_bound: float = 0.0
    newest_timestamp: float | None = None
    newest_position: int = -1
    # Wall-clock times. They only feed decisions that are journalled, so replay may differ here.
    active_at: float = 0.0
    expired_at: float = 0.0
    newest_read_at: float = 0.0
    # When the newest event's Kafka record was written; known only under --assign.
    newest_sent: float | None = None
    # Whether its edges are a table's rows. The null value after each delete then drops nothing.
    is_table: bool = False


class Late(NamedTuple):
    """A skipped edge, the newest event before it, and the graph's clock."""

    position: int
    timestamp: float
    newest_position: int
    newest_timestamp: float
    clock: float

    def explain(self, position_word: str) -> str:
        """The reason in words, and the way out; `position_word` is "line" or "offset"."""
        passed = f"dated {iso_time(self.timestamp)}, which the window has already passed"
        newest = (
            f"{position_word} {self.newest_position} is dated {iso_time(self.newest_timestamp)}"
        )
        if self.clock > self.newest_timestamp + 1e-6:
            return (
                f"{passed}: {newest}, and the clock ran on to {iso_time(self.clock)} while the "
                "graph was quiet; widen --window, or send events sooner"
            )
        mend = (
            "correct that date, or sort the file by time"
            if position_word == "line"
            else "if that date is wrong, lower --max-skew and restart the graph's clock with a "
            "null value under its key"
        )
        return f"{passed}: {newest} and moved the clock; {mend}, or else widen --window"
