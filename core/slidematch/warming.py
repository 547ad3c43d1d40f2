"""Pay for compilation at a moment of the caller's choosing."""

import numpy as np

from slidematch.matcher import Matcher


def warm_up(exact: bool = True) -> None:
    """Compile every kernel, or load it from the cache, so that no later call pauses for that.

    `exact=False` leaves out the exact solver, which the `exact` algorithm, `most_pairs`,
    `minimize` and capacities need.
    """
    ends = np.arange(41)
    for matcher in (
        Matcher(32, "histogram"),
        Matcher(32, "full", stability=0.5),
        Matcher(32, "exact" if exact else "full", repeats="sum"),
    ):
        matcher.extend(ends[:-1], ends[1:], np.ones(40))
        matcher.matching()
        matcher.add(20, 30, 2.5)
        matcher.matching()
    Matcher.from_bytes(matcher.to_bytes())
