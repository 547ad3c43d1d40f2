"""Pay for compilation at a moment of the caller's choosing."""

from datetime import timedelta

import numpy as np

from slidematch.dispatch.dispatcher import Dispatcher
from slidematch.edges import NO_EDGES
from slidematch.kernels.dense import find_uncovered, find_within_groups
from slidematch.kernels.local_ratio import spread
from slidematch.matcher import Matcher
from slidematch.solvers import solve_auction, solve_exact
from slidematch.solvers.exact import MOST_SMALL_EDGES
from slidematch.strategies.pool import NO_REFERENCES


def warm_up(exact: bool = True) -> None:
    """Compile every kernel, or load it from the cache, so that no later call pauses for that.

    `exact=False` leaves out the exact solver, which the `exact` algorithm, `most_pairs`,
    `minimize` and capacities need, and the kernels of `Dispatcher`.
    """
    ends = np.arange(41) % 7  # Few vertices, so that the sketch has edges to drop.
    for matcher in (
        Matcher(160, "histogram"),
        Matcher(32, "full", stability=0.5),
        Matcher(32, "exact" if exact else "full", repeats="sum"),
    ):
        for step in (1, 2, 3):
            matcher.extend(ends, (ends + step) % 7, np.ones(41))
        matcher.matching()
        matcher.add(20, 30, 2.5)
        matcher.matching()
    Matcher.from_bytes(matcher.to_bytes())
    _warm_thinning()
    Matcher(timedelta(seconds=1)).extend(ends, ends, np.ones(41), timestamps=ends)
    spread(NO_REFERENCES, np.empty(0), 0)
    find_uncovered(NO_EDGES, 1, np.empty(0), NO_REFERENCES)
    find_within_groups(NO_EDGES, NO_REFERENCES, NO_REFERENCES)
    if exact:
        _warm_solvers()
        dispatcher = Dispatcher(timedelta(seconds=1))
        dispatcher.add(0, 1, 1.0, timestamp=0)
        dispatcher.assign()


def _warm_thinning() -> None:
    """A sketch prices and thins only epochs that are crowded."""
    steps = np.arange(6000)
    sketch = Matcher(4000, "histogram")
    sketch.extend(steps % 41, steps * steps % 43, 1.0 + steps * 37 % 101)
    sketch.matching()


def _warm_solvers() -> None:
    """An odd cycle and two stages, in a small graph and a larger one, and then capacities."""
    us, vs = np.array([[0, 1, 2, 3], [1, 2, 0, 4]], np.int32)
    weights = np.array([1.0, 1.0, 1.0, 1e-30])
    solve_exact(us, vs, weights, False)
    copies = MOST_SMALL_EDGES
    solve_exact(us.repeat(copies), vs.repeat(copies), weights.repeat(copies), False)
    for solve in (solve_exact, solve_auction):
        solve(0 * us, 1 + vs, weights, True, capacities=np.full(4, 2))
