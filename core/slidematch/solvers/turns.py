"""Running rival methods in slices and by turns, so that no graph is slow for want of one.

Work is counted, never timed, so the same graph always has the same winner.
"""

from collections.abc import Generator, Sequence
from enum import Enum, auto
from itertools import cycle
from typing import TypeVar

from slidematch.solvers.progress import report_progress

Result = TypeVar("Result")


class Standing(Enum):
    """What an attempt says of itself after each slice."""

    WORKING = auto()
    FINISHING = auto()
    """It should not lose its turn."""
    STRUGGLING = auto()
    """It gives up the rest of its turn."""


Attempt = Generator[Standing, None, Result]

LONGEST_SLICE = 500_000
"""In arcs read. Between slices Python runs, and notices Ctrl-C."""
# In readings of the whole graph. The first method is either much the fastest or best left early.
FIRST_TURN, TURN = 36, 240
_SHORTEST_SLICE = 10_000


def slice_for(size: int) -> int:
    """How many arcs to read at a time, in a graph with `size` edges and vertices."""
    return min(LONGEST_SLICE, _SHORTEST_SLICE + 4 * size)


def first_to_finish(attempts: Sequence[Attempt[Result]], size: int) -> Result:
    """The result of one attempt. The later ones start only if the earlier prove slow."""
    work, allowance = slice_for(size), FIRST_TURN * size
    rivals = cycle(attempts)
    while True:
        attempt = next(rivals)
        while allowance > 0:
            try:
                standing = next(attempt)
            except StopIteration as finished:
                result: Result = finished.value
                return result
            report_progress()
            if standing is Standing.STRUGGLING:
                break
            allowance = 1 if standing is Standing.FINISHING else allowance - work
        allowance = TURN * size
