"""What a matcher holds on to. benchmarks/memory.py measures the process itself."""

import sys
import tracemalloc
from datetime import timedelta

import numpy as np
import pytest

from slidematch import Matcher, warm_up
from testkit.streams import synthetic

pytestmark = pytest.mark.parametrize("algorithm", ["full", "histogram", "blocks"])


def traced_growth(action):
    warm_up()
    tracemalloc.start()
    try:
        action()
        return tracemalloc.get_traced_memory()[0]
    finally:
        tracemalloc.stop()


@pytest.mark.slow
@pytest.mark.parametrize("weight", [1.0, 0.0])
def test_ids_that_never_repeat_take_flat_memory(algorithm, weight):
    matcher = Matcher(2000, algorithm)
    sizes = []
    for start in range(0, 60_000, 500):
        seqs = np.arange(start, start + 500)
        # One heavy pair makes all instances alike, which must not keep an old one alive.
        matcher.add("heavy", "pair", 1e9)
        matcher.extend(2 * seqs, 2 * seqs + 1, np.full(500, weight), seqs)
        sizes.append(matcher.stats().nbytes)
    assert max(sizes[80:]) <= 1.2 * max(sizes[:40])


def test_ids_are_released_when_the_window_empties(algorithm):
    vertex, edge_id = "".join(["a", "vertex"]), "".join(["an", "id"])
    references = sys.getrefcount(vertex), sys.getrefcount(edge_id)
    matcher = Matcher(timedelta(seconds=1), algorithm)
    for other in range(100):
        matcher.add(vertex, other, 1.0, edge_id, timestamp=0)
    assert sys.getrefcount(vertex) > references[0]
    assert matcher.advance(1)
    assert (sys.getrefcount(vertex), sys.getrefcount(edge_id)) == references


def test_a_checkpoint_holds_no_id_that_has_left(algorithm):
    matcher = Matcher(8, algorithm)
    matcher.add("gone-u", "gone-v", 1, "gone-id")
    assert b"gone" in matcher.to_bytes()
    matcher.extend(*synthetic("uniform", 30))
    assert b"gone" not in matcher.to_bytes()


@pytest.mark.slow
@pytest.mark.parametrize("vertices", [300, 30_000])
def test_nbytes_agrees_with_what_was_allocated(algorithm, vertices):
    us, vs, weights = synthetic("uniform", 25_000, vertices)
    matcher = Matcher(10_000, algorithm)

    def feed():
        ends = ([f"vertex-{end}" for end in column.tolist()] for column in (us, vs))
        matcher.extend(*ends, weights, [f"edge-{seq}" for seq in range(len(us))])
        matcher.stats()

    assert traced_growth(feed) == pytest.approx(matcher.stats().nbytes, rel=0.15)
