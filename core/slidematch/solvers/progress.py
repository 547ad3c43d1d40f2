"""Signs of life from a long solve."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_callbacks: ContextVar[tuple[Callable[[], object], ...]] = ContextVar("on_progress", default=())


@contextmanager
def on_progress(callback: Callable[[], object]) -> Iterator[None]:
    """Call `callback` between the slices of every long exact solve that this thread runs.

    A slice takes a fraction of a second, and a solve that fits in one slice makes no call. The
    callback runs on the solving thread. If it raises, the solve ends with that exception.
    """
    token = _callbacks.set((*_callbacks.get(), callback))
    try:
        yield
    finally:
        _callbacks.reset(token)


def report_progress() -> None:
    for callback in _callbacks.get():
        callback()
