"""A hill-climbing search for the stream on which a sketch does worst."""

import functools
import math
import random

import numpy as np
import pytest

from slidematch import Matcher
from slidematch.solvers import Solution
from slidematch.strategies import STRATEGIES, sketch

GUARANTEES = {"histogram": 3.5, "blocks": 2.5}
# These give first blocks of 2 and 5 edges, the least that each worst case needs.
WINDOWS = {"histogram": 11, "blocks": 20}
LONGEST = 12
# Each climb starts from a shape that makes its proof's inequalities tight, given the right weights.
STARTS = {
    "histogram": [(0, 1, 1), (0, 2, 1), (1, 3, 1), (8, 9, 0.01), (0, 4, 1), (4, 5, 1)],
    "blocks": [(8, 9, 1), (4, 5, 0.1), (1, 6, 1.1), (1, 4, 1.1), (1, 2, 1), (2, 3, 1)],
}


def optimum(edges):
    if not edges:
        return 0
    (u, v, weight), *rest = edges
    apart = [edge for edge in rest if u not in edge[:2] and v not in edge[:2]]
    return max(optimum(rest), weight + optimum(apart))


def worst_ratio(algorithm, weigh, stream):
    """The ratio when self-loops have pushed just the first edge out of the window."""
    window = WINDOWS[algorithm]
    matcher = Matcher(window, algorithm)
    matcher.extend(*zip(*stream, *[(0, 0, 0)] * (window + 1 - len(stream)), strict=True))
    return optimum(stream[1:]) / weigh(matcher)


def answer_weight(matcher):
    return matcher.matching().weight


def unwound_weight(matcher):
    matcher.stats()
    strategy = matcher._state.strategy
    pool = strategy.pool
    reporter = strategy.reporter(pool.newest(strategy.unread))
    return (pool.take(reporter.matching(pool)) if reporter else pool.edges)["weight"].sum()


def mutated(stream, rng, reshape):
    stream = list(stream)
    for _ in range(rng.choice([1, 1, 2, 3])):
        at, other = rng.randrange(len(stream)), rng.randrange(len(stream))
        u, v, weight = stream[at]
        change = rng.randrange(8 if reshape else 4)
        if change < 3:
            stream[at] = u, v, weight * rng.lognormvariate(0, rng.choice([0.01, 0.1, 1]))
        elif change == 3:
            stream[at] = u, v, stream[other][2]
        elif change == 4:
            kept = rng.choice([u, v])
            stream[at] = kept, rng.choice([end for end in range(14) if end != kept]), weight
        elif change == 5:
            stream.insert(other, stream.pop(at))
        elif change == 6 and len(stream) < LONGEST:
            stream.insert(at, (*rng.sample(range(14), 2), weight * rng.choice([1e-3, 1])))
        elif len(stream) > 5:
            del stream[at]
    return stream


def climb(algorithm, weigh, steps):
    """The worst ratio met, which is returned at once if it passes the guarantee."""
    rng = random.Random(0)
    ratio_of = functools.partial(worst_ratio, algorithm, weigh)
    stream = STARTS[algorithm]
    worst = ratio = ratio_of(stream)
    for step in range(steps):
        candidate = mutated(stream, rng, reshape=step > steps // 2)
        # Accepting a small loss lets the search cross plateaus.
        if (found := ratio_of(candidate)) >= ratio * 0.9999:
            stream, ratio, worst = candidate, found, max(worst, found)
        if worst > GUARANTEES[algorithm]:
            break
    return worst


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", GUARANTEES)
def test_the_unwound_matching_comes_near_the_guarantee_and_never_passes_it(algorithm):
    guarantee = GUARANTEES[algorithm]
    assert 0.95 * guarantee < climb(algorithm, unwound_weight, 2000) <= guarantee


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", GUARANTEES)
def test_the_answer_never_passes_the_guarantee(algorithm, monkeypatch):
    assert climb(algorithm, answer_weight, 500) <= GUARANTEES[algorithm]
    # The auction solves so small a graph. Without it the search has a slope to climb.
    nothing = Solution(np.empty(0, np.int64), math.inf, math.inf)
    monkeypatch.setattr(sketch, "solve_auction", lambda *_: nothing)
    monkeypatch.setattr(sketch, "match_closely", lambda *_: nothing.chosen)
    assert 2 < climb(algorithm, answer_weight, 500) <= GUARANTEES[algorithm]


@pytest.mark.parametrize("algorithm", GUARANTEES)
def test_the_search_catches_a_loosened_tolerance(algorithm, monkeypatch):
    kind = STRATEGIES[algorithm]
    proved = kind.tolerance_for
    monkeypatch.setattr(kind, "tolerance_for", staticmethod(lambda *given: 1.5 * proved(*given)))
    assert climb(algorithm, unwound_weight, 2000) > GUARANTEES[algorithm]
