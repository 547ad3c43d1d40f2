"""Gives the system back the memory that a backlog took.

The client queues hundreds of megabytes of small records while a worker catches up, and glibc keeps
all of it once they are freed.
"""

import ctypes
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import Event

from slidematch_consumer.threads import on_a_thread

_PERIOD_SECONDS = 1.0
# As a share of one core. Less than this is no backlog.
_BUSY = 0.5


class Trimmer:
    """Trims once the load has halved. Under full load, the pages would be wanted again at once."""

    def __init__(self, trim: Callable[[], object]) -> None:
        self._trim = trim
        self._peak = 0.0

    def see(self, load: float) -> None:
        """Take the share of one core that the process has just been using."""
        self._peak = max(self._peak, load)
        if self._peak >= _BUSY and load < self._peak / 2:
            self._peak = load
            self._trim()


@contextmanager
def trimming_when_calm() -> Iterator[None]:
    """Watch the load until the block ends. It does nothing where the C library is not glibc."""
    done = Event()
    if trim := _find_trim():
        on_a_thread("trim", lambda: _watch(Trimmer(trim), done))
    try:
        yield
    finally:
        done.set()


def _find_trim() -> Callable[[], object] | None:
    try:
        malloc_trim = ctypes.CDLL("libc.so.6").malloc_trim
    except (OSError, AttributeError):
        return None
    return lambda: malloc_trim(ctypes.c_size_t(0))


def _watch(trimmer: Trimmer, done: Event) -> None:
    while True:
        began, used = time.monotonic(), time.process_time()
        if done.wait(_PERIOD_SECONDS):
            return
        trimmer.see((time.process_time() - used) / (time.monotonic() - began))
