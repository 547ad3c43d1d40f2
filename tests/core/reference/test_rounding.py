"""The algorithm whose ratio is an expectation over its random shift."""

import math
import random
from statistics import fmean

import pytest

from slidematch.reference import Edge, RandomlyRoundedClasses
from slidematch.reference.model import total_weight
from slidematch.reference.rounding import GROWTH
from testkit.rational import rational_optimum


def answer(edges, window, seed):
    algorithm = RandomlyRoundedClasses(window, 0.01, seed)
    for edge in edges:
        algorithm.feed(Edge(*edge))
    return algorithm.matching()


def test_the_ratio_is_that_of_table_1_and_no_other_growth_does_better():
    def ratio(growth):
        return 3 * growth * (growth + 1) * math.log(growth) / (growth - 1) ** 2

    assert RandomlyRoundedClasses(5, 1e-9).expected_ratio == pytest.approx(9.027, abs=5e-4)
    assert RandomlyRoundedClasses(5, 0.5).expected_ratio == pytest.approx(ratio(GROWTH) + 0.5)
    assert ratio(GROWTH) < min(ratio(GROWTH - 0.01), ratio(GROWTH + 0.01))


def test_the_seed_decides_whether_two_weights_share_a_class():
    edges = [("a", "b", 1.0), ("b", "c", 2.0)]
    weights = [total_weight(answer(edges, 2, seed)) for seed in range(2000)]
    assert fmean(weights) == pytest.approx(1 + math.log(2, GROWTH), abs=0.04)
    assert weights[:50] == [total_weight(answer(edges, 2, seed)) for seed in range(50)]


def test_the_mean_over_shifts_is_within_the_expected_ratio():
    rng = random.Random(0)
    # A light edge comes first and blocks two heavier ones, unless the shift parts their classes.
    traps = [[(1, 2, 1.0), (0, 1, heavy), (2, 3, heavy)] for heavy in (1.0, 2.0, 4.0, 5.7)]
    streams = [
        [(*rng.sample(range(8), 2), 10 ** rng.uniform(0, 3)) for _ in range(20)] for _ in range(10)
    ]
    ratios = [
        rational_optimum(edges[-12:]) / fmean(total_weight(answer(edges, 12, s)) for s in range(30))
        for edges in traps + streams
    ]
    assert 2 <= max(ratios) <= 9.027


def test_a_class_is_forgotten_with_its_last_edge():
    algorithm = RandomlyRoundedClasses(3, 0.5)
    for step in range(50):
        algorithm.feed(Edge(step, -1, 10.0**step))
    assert len(algorithm.classes) == 3
