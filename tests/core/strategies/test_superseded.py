"""Both ways of finding superseded copies, against each other and against the definition."""

import numpy as np
import pytest

from slidematch import Matcher
from slidematch.kernels.ingest import find_distinct
from slidematch.strategies import superseded

WINDOW = 3000


def batches(seed):
    """Ties, weights of no use, and vertices that come and go, so that numbers are reused."""
    random = np.random.default_rng(seed)
    for turn in range(24):
        size = int(random.choice([1, 40, 1100, 2500]))
        us, vs = 7 * turn + random.integers(25, size=(2, size))
        yield us, vs, random.integers(-1, 9, size).astype(float)


def history(seed, **settings):
    matcher = Matcher(WINDOW, "full", **settings)
    for turn, batch in enumerate(batches(seed)):
        matcher.extend(*batch)
        if settings["removals"]:
            matcher.remove_vertex(int(batch[0][0]), "u")
        yield matcher.matching(), matcher.stats().stored_edges
        if turn % 5 == 4:
            yield (saved := matcher.to_bytes())
            matcher = Matcher.from_bytes(saved)


@pytest.fixture
def use_slots(monkeypatch):
    def use():
        monkeypatch.setattr(superseded, "LEAST_EDGES", 0)
        monkeypatch.setattr(superseded, "PAIRS_PER_EDGE", np.inf)
        monkeypatch.delattr(superseded, "find_suspects")

    return use


@pytest.mark.parametrize("removals", [False, True])
@pytest.mark.parametrize("bipartite", [False, True])
@pytest.mark.parametrize("repeats", ["heaviest", "latest"])
def test_a_slot_for_each_pair_changes_no_answer_and_no_byte(
    repeats, bipartite, removals, use_slots
):
    settings = {"repeats": repeats, "bipartite": bipartite, "removals": removals}
    expected = list(history(1, **settings))
    use_slots()
    assert list(history(1, **settings)) == expected


def test_a_dense_window_stores_the_copies_that_no_later_one_equals():
    random = np.random.default_rng(2)
    us, vs = random.integers(250, size=(2, 200_000))
    weights = random.uniform(1, 2, len(us))
    matcher = Matcher(150_000, "full")
    matcher.extend(us, vs, weights)
    heaviest, expected = {}, []
    for at in reversed(range(50_000, len(us))):
        pair = frozenset((us[at], vs[at]))
        if len(pair) == 2 and weights[at] > heaviest.get(pair, 0):
            heaviest[pair] = weights[at]
            expected.append(at + 1)
    assert matcher.stats().stored_edges == len(expected) > superseded.LEAST_EDGES
    assert matcher._state.strategy.tail.edges["seq"].tolist() == expected[::-1]


@pytest.mark.parametrize(
    "keys", [[], [0], [3, 0, 3, 7], [3, 8, 3, 1], [2, -1, 2], [2**62, -(2**63), 0, 2**62]]
)
def test_distinct_keys_are_found_whether_or_not_they_are_their_own_slots(keys):
    distinct, positions = find_distinct(np.array(keys, np.int64))
    assert distinct.tolist() == list(dict.fromkeys(keys))
    assert distinct.take(positions).tolist() == keys
