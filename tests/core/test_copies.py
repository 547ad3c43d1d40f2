"""A deep copy carries on as its original would have, and neither notices the other."""

import copy
import random

import pytest

from slidematch import Matcher
from testkit.streams import synthetic


@pytest.mark.parametrize("algorithm", ["auto", "full", "exact", "blocks", "histogram"])
@pytest.mark.parametrize("bipartite", [False, True])
@pytest.mark.parametrize("vertices", [10, 400])
def test_a_copy_and_its_original_go_their_own_ways(algorithm, bipartite, vertices):
    def feed(matcher, seed):
        us, vs, weights = synthetic("uniform", 700, vertices)
        ends = [[f"v{end + seed}" for end in column] for column in (us, vs)]
        matcher.extend(*ends, weights, random.Random(seed).choices(range(999), k=700))
        answer = matcher.matching()
        matcher.add(f"new {seed}", "v1", 5.0)
        return answer

    settings = {"bipartite": bipartite, "stability": 0.1, "max_stored_edges": 100}
    original, *plain = (Matcher(1000, algorithm, **settings) for _ in range(3))
    for matcher in original, *plain:
        feed(matcher, 0)
    for seed, (matcher, expected) in enumerate(
        zip([original, copy.deepcopy(original)], plain, strict=True), 1
    ):
        assert feed(matcher, seed) == feed(expected, seed)
        assert matcher.to_bytes() == expected.to_bytes()
