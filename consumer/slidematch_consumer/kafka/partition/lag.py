"""How far a partition is behind its input, and the proof of how far it has been read."""

import time
from collections import deque
from typing import NamedTuple

from slidematch_consumer.kafka.client.second_opinions import STARVED_SECONDS

# Longer than a healthy cluster takes to answer, or to deliver a record that it holds.
_PATIENCE_SECONDS = 5.0
_MOST_ENDS_KEPT = 1024


class _End(NamedTuple):
    offset: int
    asked_at: float


class Lag:
    """Follows one partition for as long as the worker owns it. Times are the wall clock's.

    Every record that the partition held at `read_until` has been processed. Only the leader's
    answer to a question that was asked at or after that time moves it, never a cached watermark.
    `records`, `seconds` and `trouble` may be read from any thread.
    """

    def __init__(self) -> None:
        self.read_until = 0.0
        # The latest moment for which proof is wanted, and for which the leader has answered.
        self.wanted = self.answered = 0.0
        self.offset: int | None = None
        # Why the worker itself holds the partition back.
        self.held_for: str | None = None
        self._end = 0
        self._ends_ahead: deque[_End] = deque()
        self._caught_up_at = self._last_record_time = time.time()
        self._unanswered_since: float | None = None
        self._undelivered_since: float | None = None

    def ask(self, moment: float) -> None:
        """Have `read_until` reach `moment` as soon as that can be proved."""
        self.wanted = max(self.wanted, moment)

    def restart(self) -> None:
        """What was processed has been thrown away, so nothing is proved any more."""
        self.read_until, self.offset, self._undelivered_since = 0.0, None, None
        self.answered = 0.0

    def excuse(self) -> None:
        """The worker has been too busy to listen, so silence so far is no sign of trouble."""
        self._unanswered_since = self._undelivered_since = None

    def note_record(self, timestamp: float) -> None:
        """The last record read was dated so."""
        self._last_record_time = timestamp

    def note_offset(self, offset: int) -> None:
        """All before `offset` has been processed."""
        if offset != self.offset:
            self.offset, self.held_for, self._undelivered_since = offset, None, None
        while self._ends_ahead and self._ends_ahead[0].offset <= offset:
            self.read_until = self._ends_ahead.popleft().asked_at
            self._caught_up_at = max(self._caught_up_at, self.read_until)

    def note_question(self) -> None:
        """The leader is being asked where the log ends."""
        self._unanswered_since = self._unanswered_since or time.time()

    def note_end(self, end: int, asked_at: float) -> None:
        """The leader, asked at that time, says that the log ends at `end`."""
        self._end, self.answered, self._unanswered_since = end, asked_at, None
        ahead = self._ends_ahead
        if ahead and ahead[-1].offset == end:
            ahead.pop()
        elif len(ahead) >= _MOST_ENDS_KEPT:
            ahead = self._ends_ahead = deque(list(ahead)[::2])
        # A busy partition is hardly ever at its end, but it does reach where the end once was.
        ahead.append(_End(end, asked_at))
        if self.offset is not None:
            self.note_offset(self.offset)

    def note_readable(self, end: int) -> None:
        """No open transaction holds back the records before `end`."""
        if self.offset is None or self.offset >= end:
            self._undelivered_since = None
        else:
            self._undelivered_since = self._undelivered_since or time.time()

    @property
    def records(self) -> int:
        """How many offsets are known to wait."""
        offset = self.offset
        return 0 if offset is None else max(self._end - offset, 0)

    @property
    def seconds(self) -> float:
        """The age of the last record read while more wait or, without proof, of the last proof."""
        now = time.time()
        unproved = now - self._caught_up_at
        waiting = now - self._last_record_time if self.records else 0.0
        return max(waiting, unproved if unproved > _PATIENCE_SECONDS else 0.0)

    @property
    def is_starved(self) -> bool:
        """Whether records that could be read have not come for a while, through no wish of ours."""
        since = self._undelivered_since
        return not self.held_for and since is not None and time.time() - since > STARVED_SECONDS

    @property
    def trouble(self) -> str | None:
        """Why the partition is not being read, if it is not."""
        overdue = time.time() - _PATIENCE_SECONDS
        if held_for := self.held_for:
            return f"is held back: {held_for}"
        if (self._unanswered_since or overdue) < overdue:
            return "has no leader that answers"
        if (self._undelivered_since or overdue) < overdue:
            return "holds records that do not arrive"
        return None
