"""How far a partition is behind its input."""

import time


class Lag:
    """In records and seconds, and as `read_until`: all that was sent before then has been read."""

    def __init__(self) -> None:
        self.records = 0
        self.seconds = 0.0
        self.read_until = 0.0
        self._last_record_time = time.time()
        self._end_to_reach: tuple[int, float] | None = None

    def note_record(self, timestamp: float) -> None:
        """The last record read was dated so."""
        self._last_record_time = timestamp

    def note_end(self, offset: int, end: int) -> None:
        """The next record to read is at `offset`, and the log now ends at `end`."""
        now = time.time()
        self.records = max(end - offset, 0)
        self.seconds = max(now - self._last_record_time, 0.0) if self.records else 0.0
        # A busy partition is hardly ever at its end, but it does reach where the end once was.
        target, since = self._end_to_reach or (end, now)
        if offset >= target:
            self.read_until, self._end_to_reach = since, None
        else:
            self._end_to_reach = target, since
