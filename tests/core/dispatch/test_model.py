"""Seeded streams of calls, held against the model and against themselves in other batches."""

import random
from datetime import timedelta

import pytest

from slidematch import Dispatcher
from slidematch.dispatch import pool
from slidematch.strategies import full
from testkit.calls import Call, random_calls, replay_differently
from testkit.dispatching import DispatchModel

pytestmark = pytest.mark.slow

WINDOW = timedelta(seconds=4)
SETTINGS = [
    {},
    {"bipartite": True, "hold": timedelta(seconds=1), "repeats": "latest"},
    {"hold": "forever", "most_pairs": True},
    {"minimize": True, "threshold": -0.5, "wait_bonus": 0.25, "hold": timedelta(seconds=2)},
    {"bipartite": True, "threshold": 3, "wait_bonus": 0.5, "repeats": "sum"},
    {"bipartite": True, "capacity": 1, "hold": timedelta(seconds=9)},
    {"bipartite": True, "capacity": 2, "minimize": True, "wait_bonus": 0.125},
    {"bipartite": True, "capacity": 0, "threshold": 1, "hold": timedelta(seconds=1)},
]
every_setting = pytest.mark.parametrize("settings", SETTINGS, ids=str)


@pytest.fixture(autouse=True)
def _frequent_tidying(monkeypatch):
    monkeypatch.setattr(full, "SMALLEST_BLOCK", 4)
    monkeypatch.setattr(pool, "SPARE_NAMES", -20)


def counts(dispatcher):
    names = "waiting", "taken", "ignored_edges", "longest_wait", "needs_round"
    return tuple(getattr(dispatcher, name) for name in names)


def explanations(dispatcher):
    vertices = [f"v{end}" if end % 2 else end for end in range(9)]
    return [dispatcher.explain(vertex, side) for vertex in vertices for side in "uv"]


def checked_calls(seed, settings, algorithm="auto"):
    """Run a closed loop against the model, and return its calls, each with what it returned."""
    dispatcher = Dispatcher(WINDOW, algorithm=algorithm, **settings)
    model, rng, made = DispatchModel(WINDOW, **settings), random.Random(seed), []
    given_out = [("v1", "u", 1)]
    stream = random_calls(seed, 150, capacities="capacity" in settings, timed=True)
    for planned in [Call("remove_vertex", (2, "v"))] * (seed % 2) + list(stream):
        vertex, side, seq = rng.choice(given_out[-8:])
        extras = {
            Call("assign"): 0.15,
            Call("release", (vertex, side, seq)): 0.2,
            Call("release", (vertex, side)): 0.1,
            Call("withdraw", (range(model.edges_seen - 1, model.edges_seen + 3),)): 0.03,
        }
        for call in [planned, *(call for call, chance in extras.items() if rng.random() < chance)]:
            made.append((call, returned := call.on(dispatcher)))
            if call.method == "assign":
                model.accept(returned)
                given_out += [(e.u, "u", e.seq) for e in returned.edges]
                given_out += [(e.v, "v", e.seq) for e in returned.edges]
            else:
                expected = call.on(model)
                assert call.method == "advance" or returned == expected
            if call.method == "remove_vertex":
                given_out.append((*call.arguments, 0))
            assert counts(dispatcher) == model.counts()
    return made, dispatcher


@every_setting
@pytest.mark.parametrize("algorithm", ["auto", "full"])
def test_every_round_follows_the_model(settings, algorithm):
    for seed in range(4):
        made, _ = checked_calls(seed, settings, algorithm)
        assert any(returned.edges for call, returned in made if call.method == "assign")


@every_setting
def test_batches_reads_and_restores_change_no_round_and_no_byte(settings):
    for seed in range(4, 8):
        made, plain = checked_calls(seed, settings)
        calls, expected = zip(*made, strict=True)
        reads = [Dispatcher.stats, counts, Dispatcher.to_bytes, Dispatcher.candidates, explanations]
        disturbed, returned = replay_differently(
            Dispatcher(WINDOW, **settings), calls, random.Random(seed), reads
        )
        assert returned == list(expected)
        assert counts(disturbed) == counts(plain)
        assert explanations(disturbed) == explanations(plain)
        assert disturbed.stats()._replace(nbytes=0) == plain.stats()._replace(nbytes=0)
        assert disturbed.to_bytes() == plain.to_bytes()
