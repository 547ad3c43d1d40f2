"""When the Kafka record of each of a graph's edges was written, so that no backlog is assigned."""

import math

import msgspec
import numpy as np
from numpy.typing import NDArray


class RecordTimes(msgspec.Struct, gc=False):
    """Holds the times of two windows' edges at the most."""

    window: float
    first_seq: int = 1
    # Doubles, from `first_seq` on. NaN stands for unknown, and infinity for reported.
    times: bytearray = msgspec.field(default_factory=bytearray)
    # The edges before this seq had come by the time that the clock read `mark_clock`.
    mark_seq: int = 1
    mark_clock: float = -math.inf

    def extend(self, times: NDArray[np.float64], clock: float) -> None:
        """Note the next edges, and forget those that have left the window by `clock`."""
        self.times += times.tobytes()
        if clock > self.mark_clock + self.window:
            del self.times[: 8 * (self.mark_seq - self.first_seq)]
            self.first_seq = self.mark_seq
            self.mark_seq, self.mark_clock = self.first_seq + len(self.times) // 8, clock

    def take_older_than(self, cutoff: float) -> list[int]:
        """The seq of each edge whose record was written before `cutoff`, each reported once."""
        times = np.frombuffer(self.times, np.float64)
        stale = np.flatnonzero(times < cutoff)
        times[stale] = math.inf
        return (stale + self.first_seq).tolist()
