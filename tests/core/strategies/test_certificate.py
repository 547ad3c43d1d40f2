"""The bound by covers, alone and before it is clamped, against networkx after every edge."""

import random
from datetime import timedelta

import numpy as np
import pytest

from slidematch import Matcher
from slidematch.strategies import certificate, summary, thinning
from testkit import markets
from testkit.oracle import Model
from testkit.streams import synthetic

WINDOW = 96
VERTICES = 7
WEIGHTS = {
    "uniform": lambda rng, step, u, v: rng.random(),
    "ties": lambda rng, step, u, v: rng.randint(0, 3),
    "popular": lambda rng, step, u, v: (1 + u % 7) * (1 + v % 7) * rng.uniform(0.8, 1.2),
    "rising": lambda rng, step, u, v: 1.02**step * rng.uniform(1, 2),
    "falling": lambda rng, step, u, v: 0.97**step * rng.uniform(1, 1.2),
    # The heavy edges hide all others, and then leave.
    "bursts": lambda rng, step, u, v: rng.random() * (1000 if step % 110 < 9 else 1),
    "nearly equal": lambda rng, step, u, v: 1 + rng.random() / 300,
    "extreme": lambda rng, step, u, v: 10.0 ** rng.randint(-300, 300),
    "tiny": lambda rng, step, u, v: rng.randint(1, 9) * 5e-324,
}


@pytest.fixture
def _eager_thinning(monkeypatch):
    """Epochs as small as these would otherwise be kept whole, and need no cover."""
    for limit in ("FEWEST_TO_THIN", "OPEN_PER_VERTEX", "ALL_PER_VERTEX"):
        monkeypatch.setattr(summary, limit, 2)


def edges(weights, drift, seed, count=260):
    """Under `drift` a vertex is replaced every 25 edges. The clock stalls, runs and jumps."""
    rng, now = random.Random(seed), 0
    for step in range(count):
        u, v = (end + drift * (step // 25) for end in rng.sample(range(VERTICES), 2))
        now += rng.choices([0, 1, 9], [70, 29, 1])[0]
        yield u, v, WEIGHTS[weights](rng, step, u, v), None, now


def parts_of(matcher):
    """What the certificate is made from."""
    matcher.stats()
    sketch = matcher._state.strategy
    kept = sketch.summary.kept_edges(sketch.pool, sketch.step - sketch.room)
    return sketch.summary.held_rows(), sketch.pool.edges.compress(kept), sketch.pool.horizon


def check_every_edge_is_accounted_for(matcher, model):
    """Assert the summary's invariant, and return how many edges rest on the covers."""
    all_rows, kept, horizon = parts_of(matcher)
    names, cover = matcher._state.names, {}
    for rows in all_rows:
        live = rows[rows["last"] > horizon]
        for end, value in zip(names.ends_of(live["vertex"]), live["cover"].tolist(), strict=True):
            cover[end] = max(cover.get(end, 0), value)
    kept_seqs, later, covered = set(kept["seq"].tolist()), {}, 0
    for edge in reversed(model.matchable()):
        pair = model.ends(edge.u, edge.v)
        if edge.seq not in kept_seqs and edge.weight > later.get(pair, 0):
            ends = ("u", edge.u), ("v" if model.bipartite else "u", edge.v)
            assert edge.weight <= sum(cover.get(end, 0) for end in ends) * (1 + 1e-15), edge
            covered += 1
        later[pair] = max(edge.weight, later.get(pair, 0))
    return covered


def follow(algorithm, window, stream, bipartite=False):
    matcher, model = Matcher(window, algorithm, bipartite=bipartite), Model(window, bipartite)
    covered, solved, optimum = 0, None, 0.0
    for edge in stream:
        matcher.add(*edge)
        model.add(*edge)
        covered += check_every_edge_is_accounted_for(matcher, model)
        best = {model.ends(e.u, e.v): e.weight for e in sorted(model.matchable(), key=weight_of)}
        if best != solved:
            solved, optimum = best, model.optimum()
        assert optimum <= certificate.upper_bound(*parts_of(matcher), bipartite)
    return covered


def weight_of(edge):
    return edge.weight


@pytest.mark.slow
@pytest.mark.parametrize("weights", WEIGHTS)
@pytest.mark.parametrize("window", [WINDOW, timedelta(seconds=36)], ids=str)
@pytest.mark.usefixtures("_eager_thinning")
def test_the_bound_holds_after_every_edge(window, weights):
    covered = follow("histogram", window, edges(weights, drift=0, seed=0))
    covered += follow("blocks", window, edges(weights, drift=1, seed=1))
    covered += follow("histogram", window, edges(weights, drift=1, seed=2), bipartite=True)
    assert covered > 100


@pytest.mark.slow
@pytest.mark.parametrize("weights", ["uniform", "bursts"])
@pytest.mark.usefixtures("_eager_thinning")
def test_the_bound_holds_whatever_the_prices_are(weights, monkeypatch):
    random_prices = np.random.default_rng(0)

    def misprice(edges, price, cover):
        price[:] = random_prices.normal(0, 3, len(price))

    monkeypatch.setattr(thinning, "_reprice", misprice)
    assert follow("histogram", WINDOW, edges(weights, drift=1, seed=0)) > 100


@pytest.mark.slow
@pytest.mark.usefixtures("_eager_thinning")
def test_the_check_catches_an_edge_that_is_dropped_without_a_cover(monkeypatch):
    monkeypatch.setattr(summary, "NEGLIGIBLE_SURPLUS", 0.5)
    monkeypatch.setattr(summary, "cover_all", lambda *_: None)
    with pytest.raises(AssertionError):
        follow("histogram", WINDOW, edges("uniform", drift=0, seed=0))


@pytest.mark.parametrize(("window", "vertices"), [(1000, 30), (6000, 600)], ids=["small", "sparse"])
@pytest.mark.parametrize("algorithm", ["histogram", "blocks"])
def test_a_small_or_sparse_window_loses_only_repeats(algorithm, window, vertices):
    matcher, model = Matcher(window, algorithm), Model(window)
    stream = synthetic("uniform", 5 * window // 2, vertices)
    matcher.extend(*stream)
    for row in stream.rows():
        model.add(*row)
    assert check_every_edge_is_accounted_for(matcher, model) == 0


STREAMS = {
    "uniform": lambda: synthetic("uniform", 200_000, 100),
    "skewed": lambda: synthetic("skewed", 200_000, 100),
    "popular": lambda: markets.steady("popular", 200_000, 100),
    "additive": lambda: markets.steady("additive", 200_000, 100),
    "come and go": lambda: markets.drifting("come and go", 200_000, 100_000, 100),
}


@pytest.mark.slow
@pytest.mark.parametrize("kind", STREAMS)
@pytest.mark.parametrize(("algorithm", "most_stored"), [("histogram", 7000), ("blocks", 25_000)])
def test_a_small_part_of_the_window_certifies_nearly_all(algorithm, most_stored, kind):
    matcher, stream = Matcher(100_000, algorithm), STREAMS[kind]()
    for stop in range(101_000, 200_000, 13_007):
        matcher.extend(*stream.part(matcher.edges_seen, stop))
        answer = matcher.matching()
        assert answer.weight >= 0.94 * answer.upper_bound
        assert matcher.stats().stored_edges <= most_stored
