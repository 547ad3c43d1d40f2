"""Keeps the page's reading from taking the poll loop's time, or from waiting on it for ever.

Whatever the page computes holds the GIL or a graph's lock, so the loop may have to wait for it.
"""

import time
from collections.abc import Callable, Hashable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from threading import Lock, Thread
from typing import NamedTuple

# The share of one core that all viewers together may use, and how much of it may be saved up.
SHARE = 0.05
_BURST_SECONDS = 0.2
# An answer is reused for this many times its cost, so that a page which refreshes itself leaves
# most of the share for clicks.
_REUSE_FACTOR = 60
_LEAST_REUSE_SECONDS = 0.25
_ANSWERS_KEPT = 32
PATIENCE_SECONDS = 2.0


class BusyError(Exception):
    """No answer came in time."""


class Budget:
    """A bucket of processor time that fills at `SHARE` of the clock's pace."""

    def __init__(self) -> None:
        self._lock = Lock()
        self._full_at = time.monotonic()

    def seconds_until_free(self) -> float:
        """How long to wait before more may be spent."""
        return max(0.0, self._full_at - _BURST_SECONDS / SHARE - time.monotonic())

    @contextmanager
    def spending(self) -> Iterator[None]:
        """Charge the processor time that this thread uses in the block."""
        began = time.thread_time()
        try:
            yield
        finally:
            cost = time.thread_time() - began
            with self._lock:
                self._full_at = max(self._full_at, time.monotonic()) + cost / SHARE


class _Kept(NamedTuple):
    answer: bytes
    until: float


class Inspector:
    """Works out one answer at a time, within the budget, and shares it among those who ask."""

    def __init__(self, budget: Budget) -> None:
        self._budget = budget
        self._turn = Lock()
        self._kept: dict[Hashable, _Kept] = {}

    def ask(self, question: Hashable, work: Callable[[], bytes]) -> bytes:
        """A recent answer to the question, or else what `work` returns or raises.

        Raises BusyError after `PATIENCE_SECONDS`. Work that has begun still finishes, and its
        answer is kept for the next request.
        """
        if (answer := self._recent(question)) is not None:
            return answer
        deadline = time.monotonic() + PATIENCE_SECONDS
        if not self._turn.acquire(timeout=PATIENCE_SECONDS):
            raise BusyError
        outcome: Future[bytes] = Future()
        # The work may wait for a graph that is being solved. As a daemon it delays no exit.
        try:
            Thread(target=self._settle, args=(question, work, outcome), daemon=True).start()
        except RuntimeError:
            self._turn.release()
            raise
        try:
            return outcome.result(deadline - time.monotonic())
        except TimeoutError:
            raise BusyError from None

    def _recent(self, question: Hashable) -> bytes | None:
        kept = self._kept.get(question)
        return kept.answer if kept and time.monotonic() < kept.until else None

    def _settle(
        self, question: Hashable, work: Callable[[], bytes], outcome: Future[bytes]
    ) -> None:
        try:
            outcome.set_result(self._recent(question) or self._work_out(question, work))
        except Exception as error:
            outcome.set_exception(error)
        finally:
            self._turn.release()

    def _work_out(self, question: Hashable, work: Callable[[], bytes]) -> bytes:
        time.sleep(self._budget.seconds_until_free())
        began = time.thread_time()
        with self._budget.spending():
            answer = work()
        reuse = max(_LEAST_REUSE_SECONDS, _REUSE_FACTOR * (time.thread_time() - began))
        self._kept.pop(question, None)
        self._kept[question] = _Kept(answer, time.monotonic() + reuse)
        if len(self._kept) > _ANSWERS_KEPT:
            del self._kept[next(iter(self._kept))]
        return answer
