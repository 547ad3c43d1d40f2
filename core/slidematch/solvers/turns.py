"""Running rival methods in slices and by turns, so that no graph is slow for want of one.

Work is counted, never timed, so the same graph always has the same winner.
"""

from collections.abc import Generator, Sequence
from itertools import cycle
from typing import TypeVar

from slidematch.solvers.progress import report_progress

Result = TypeVar("Result")

Attempt = Generator[bool, None, Result]
"""Yields after each slice: True if it is finishing, and should not lose its turn."""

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
                is_finishing = next(attempt)
            except StopIteration as finished:
                result: Result = finished.value
                return result
            report_progress()
            allowance = 1 if is_finishing else allowance - work
        allowance = TURN * size
