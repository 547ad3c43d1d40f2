"""Whether a worker is alive, and whether it is ready."""

import time
from collections.abc import Callable


class Health:
    """Each check returns what is wrong, or None."""

    def __init__(self, stall_seconds: float) -> None:
        self.joined = False
        self.restoring = 0
        self._stall_seconds = stall_seconds
        self._last_beat: float | None = None
        self._requirements: list[Callable[[], str | None]] = []

    def require(self, check: Callable[[], str | None]) -> None:
        """Be ready only while `check`, which is called from another thread, finds nothing."""
        self._requirements.append(check)

    def beat(self, restoring: int) -> None:
        """The poll loop has come round, with so many partitions still being restored."""
        self._last_beat = time.monotonic()
        self.restoring = restoring

    def why_unhealthy(self) -> str | None:
        """A worker that is still starting counts as healthy."""
        silence = 0.0 if self._last_beat is None else time.monotonic() - self._last_beat
        if silence > self._stall_seconds:
            return f"the poll loop has been stuck for {silence:.0f} s"
        return None

    def why_unready(self) -> str | None:
        """A member with no partitions is ready: it stands by."""
        if not self.joined:
            return "joining the group"
        for check in self._requirements:
            if problem := check():
                return problem
        if self.restoring:
            return f"restoring {self.restoring} partition{'s' if self.restoring > 1 else ''}"
        return self.why_unhealthy()
