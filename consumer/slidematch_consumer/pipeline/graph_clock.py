"""What time it is on a dispatcher's clock when no dated event says so.

The clock runs on from the newest event. On a live stream, whose events are dated about when their
records were written, it runs from when that was, so it is right after an outage too. A recording
that is played back has no such tie to the wall clock, and runs from when the event was read.
"""

from slidematch_consumer.events.limits import MAX_TIMESTAMP
from slidematch_consumer.events.model import Release, Removal
from slidematch_consumer.pipeline.progress import Progress


def clock_at(progress: Progress, now: float, window: float) -> float | None:
    """The graph's time when the wall clock reads `now`, or None if it has no clock yet."""
    if progress.newest_timestamp is None:
        return None
    sent = _sent_if_live(progress, window)
    elapsed = now - (progress.newest_read_at if sent is None else sent)
    return min(progress.newest_timestamp + max(elapsed, 0.0), MAX_TIMESTAMP)


def time_of(
    event: Removal | Release, progress: Progress, window: float, clock_runs: bool
) -> float | None:
    """When the event happened on the graph's clock, if the records alone can tell.

    Left undated, a cancellation after a quiet spell would start its hold in the past, and the
    next edge would end it.
    """
    if event.timestamp is not None:
        return event.timestamp
    newest, sent = progress.newest_timestamp, _sent_if_live(progress, window)
    if event.sent is None or newest is None or sent is None or not (clock_runs or newest == sent):
        return None
    return min(newest + (event.sent - sent), MAX_TIMESTAMP)


def _sent_if_live(progress: Progress, window: float) -> float | None:
    newest, sent = progress.newest_timestamp, progress.newest_sent
    return sent if newest is not None and sent is not None and abs(sent - newest) < window else None
