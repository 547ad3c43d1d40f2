"""Seeded streams of calls, held against the model and against themselves in other batches."""

import itertools
import random
from datetime import timedelta

import pytest

from slidematch import Matcher
from slidematch.strategies import full, summary
from testkit.oracle import Model

ALGORITHMS = ["full", "exact", "histogram", "blocks", "auto"]
WINDOWS = [1, 2, 5, 24, timedelta(seconds=1), timedelta(seconds=12)]
WEIGHTS = {
    "uniform": lambda rng, step: rng.random(),
    "ties": lambda rng, step: rng.randint(-1, 3),
    "rising": lambda rng, step: 1.5 ** (step % 90) * rng.uniform(1, 2),
    "falling": lambda rng, step: 0.8 ** (step % 90) * rng.uniform(1, 2),
    "extreme": lambda rng, step: 10.0 ** rng.randint(-300, 300),
}


@pytest.fixture(autouse=True)
def _small_blocks(monkeypatch):
    """A sketch's blocks follow its window. Those of `full` must be made small."""
    monkeypatch.setattr(full, "SMALLEST_BLOCK", 4)
    for limit in ("FEWEST_TO_THIN", "OPEN_PER_VERTEX", "ALL_PER_VERTEX"):
        monkeypatch.setattr(summary, limit, 1)  # Or epochs this small would never be thinned.


def random_calls(seed, count, weights, *, vertices=9, removals=False, timed=False):
    """(method, arguments) pairs. Ids drift, and times repeat, jump and run backwards."""
    rng = random.Random(seed)
    now = 0.0
    for step in range(count):
        u, v = (rng.randrange(vertices) + step // 20 for _ in range(2))
        u, v = (f"v{end}" if end % 2 else end for end in (u, v))
        now += rng.choices([0, 0.25, 1, 30], [40, 30, 29, 1])[0]
        kind = rng.random()
        if removals and kind < 0.1:
            yield "remove_edge", (u, v)
        elif removals and kind < 0.15:
            yield "remove_vertex", (u, rng.choice("uv"))
        elif timed and kind > 0.96:
            yield "advance", (now + rng.choice([-1, 1, 5]),)
        else:
            edge_id = rng.choice([None, step, f"e{step}"])
            timestamp = now - rng.choices([0, 0.5, 12], [8, 1, 1])[0]
            yield "add", (u, v, WEIGHTS[weights](rng, step), edge_id, timestamp)


def check_after_every_call(calls, algorithm, window, stability=0.0, budget=10**6, **graph):
    matcher = Matcher(window, algorithm, stability=stability, max_stored_edges=budget, **graph)
    model, restless = Model(window, **graph), Matcher(window, algorithm, **graph)
    answer = matcher.matching()
    for method, arguments in calls:
        returned = getattr(matcher, method)(*arguments)
        expected = getattr(model, method)(*arguments)
        assert method != "add" or returned == expected
        assert matcher.edges_seen == model.edges_seen
        previous, answer = answer, matcher.matching()
        model.check(answer)
        if stability:
            assert matcher.matching() == answer
            check_kept_if_affordable(model, previous, answer, stability)
        if stability and answer.algorithm in ("full", "exact"):
            getattr(restless, method)(*arguments)
            assert answer.weight >= (1 - stability) * restless.matching().weight * (1 - 1e-12)
    return matcher


def check_kept_if_affordable(model, previous, answer, stability):
    """Surviving pairs that alone come close enough to the upper bound must all be kept."""
    present = {edge.seq: edge.weight for edge in model.matchable()}
    survivors = [edge for edge in previous.edges if edge.seq in present]
    if sum(present[edge.seq] for edge in survivors) > (1.001 - stability) * answer.upper_bound:
        pairs = {model.ends(edge.u, edge.v) for edge in answer.edges}
        assert {model.ends(edge.u, edge.v) for edge in survivors} <= pairs


def observe(matcher):
    return matcher.matching(), matcher.stats()._replace(nbytes=0), matcher.clock


def replay_differently(matcher, calls, rng, may_solve):
    """Make the calls in random batches, between random reads and restarts."""
    for is_add, group in itertools.groupby(calls, lambda call: call[0] == "add"):
        pending = list(group)
        while pending:
            size = rng.choice([1, 3, 13, 40, 1000]) if is_add else 1
            batch, pending = pending[:size], pending[size:]
            if is_add:
                matcher.extend(*zip(*(arguments for _, arguments in batch), strict=True))
            else:
                getattr(matcher, batch[0][0])(*batch[0][1])
            action = rng.randrange(6)
            if action == 0:
                matcher = Matcher.from_bytes(matcher.to_bytes())
            elif action == 1:
                matcher.stats()
            elif action == 2 and may_solve:
                matcher.matching()
    return matcher


def check_determinism(calls, seed, **settings):
    calls, rng = list(calls), random.Random(seed)
    plain, disturbed = Matcher(**settings), Matcher(**settings)
    for start in range(0, len(calls), 70):
        part = calls[start : start + 70]
        for method, arguments in part:
            getattr(plain, method)(*arguments)
        disturbed = replay_differently(disturbed, part, rng, not settings.get("stability"))
        assert observe(disturbed) == observe(plain)
    return plain


@pytest.mark.slow
@pytest.mark.parametrize("window", WINDOWS, ids=str)
@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_invariants_hold_after_every_edge(algorithm, window):
    shapes = [{}, {"bipartite": True}]
    cases = [*zip(WEIGHTS, itertools.cycle(shapes)), ("ties", {"unweighted": True})]
    for seed, (weights, graph) in enumerate(cases):
        calls = random_calls(seed, 80, weights, timed=isinstance(window, timedelta))
        check_after_every_call(calls, algorithm, window, budget=5, **graph)


@pytest.mark.slow
@pytest.mark.parametrize("window", [2, 14, timedelta(seconds=6)], ids=str)
@pytest.mark.parametrize("stability", [0.0, 0.2])
@pytest.mark.parametrize("repeats", ["heaviest", "latest", "sum"])
@pytest.mark.parametrize("algorithm", ["full", "exact", "auto"])
def test_removals_repeats_and_stability_follow_the_model(algorithm, repeats, stability, window):
    shapes = itertools.product([False, True], repeat=2)
    for seed, (bipartite, unweighted) in enumerate(shapes):
        weights = "ties" if seed != 2 else "uniform"
        timed = isinstance(window, timedelta)
        calls = random_calls(seed, 50, weights, vertices=5, removals=True, timed=timed)
        graph = {"bipartite": bipartite, "unweighted": unweighted, "repeats": repeats}
        check_after_every_call(calls, algorithm, window, stability, **graph)


@pytest.mark.slow
@pytest.mark.parametrize("window", [24, timedelta(seconds=12)], ids=str)
@pytest.mark.parametrize("algorithm", ["histogram", "blocks"])
def test_a_stable_sketch_follows_the_model(algorithm, window):
    for seed, weights in enumerate(["uniform", "falling"]):
        calls = random_calls(seed, 100, weights, timed=isinstance(window, timedelta))
        check_after_every_call(calls, algorithm, window, stability=0.1)


@pytest.mark.slow
@pytest.mark.parametrize("window", [*WINDOWS, 150], ids=str)
@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_batches_reads_and_restarts_change_nothing(algorithm, window):
    for seed, weights in enumerate(WEIGHTS):
        calls = random_calls(seed, 280, weights, timed=isinstance(window, timedelta))
        settings = {"bipartite": seed == 1, "stability": 0.1 * (seed == 2), "max_stored_edges": 9}
        check_determinism(calls, seed, window=window, algorithm=algorithm, **settings)


@pytest.mark.parametrize("window", [30, timedelta(seconds=12)], ids=str)
@pytest.mark.parametrize("repeats", ["heaviest", "latest", "sum"])
def test_batches_reads_and_restarts_change_nothing_with_removals(repeats, window):
    for seed, weights in enumerate(WEIGHTS):
        timed = isinstance(window, timedelta)
        calls = random_calls(seed, 280, weights, vertices=5, removals=True, timed=timed)
        settings = {"bipartite": seed % 2 == 1, "stability": 0.1 * (seed == 2)}
        check_determinism(calls, seed, window=window, repeats=repeats, **settings)


@pytest.mark.parametrize(("guarantee", "sketch"), [(None, "histogram"), (2.9, "blocks")])
def test_auto_changes_strategy_at_the_same_edge_however_it_is_fed(guarantee, sketch):
    rng = random.Random(0)
    calls = [("add", (rng.randrange(60), rng.randrange(60), 9000 - i)) for i in range(4000)]
    matcher = check_determinism(calls, 0, window=3000, guarantee=guarantee, max_stored_edges=2500)
    assert matcher.stats().algorithm == sketch


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_every_strategy_keeps_its_pairs_until_a_change_gains_enough(algorithm):
    stable, restless = Matcher(400, algorithm, stability=0.1), Matcher(400, algorithm)
    rng, changes = random.Random(0), {}
    stream = [(rng.randrange(12), rng.randrange(12), rng.uniform(99, 100)) for _ in range(1500)]
    for matcher in (stable, restless):
        pairs, changes[matcher] = {}, 0
        for seq, edge in enumerate(stream, 1):
            matcher.add(*edge)
            before, pairs = pairs, {frozenset(e[:2]): e.seq for e in matcher.matching().edges}
            changes[matcher] += sum(p not in pairs and at > seq - 400 for p, at in before.items())
    assert 5 * changes[stable] < changes[restless]
