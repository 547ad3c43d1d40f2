import random
from datetime import timedelta
from statistics import fmean

import pytest

from slidematch_consumer.comparison.contenders import algorithms, published
from slidematch_consumer.comparison.table import render
from slidematch_consumer.comparison.trial import EXACT_WORK, Trial
from slidematch_consumer.errors import SettingsError
from slidematch_consumer.events.model import Clear, Edge, Reason, Release, Removal
from slidematch_consumer.settings.options import MatchingOptions
from testkit.rational import rational_optimum

ALGORITHMS = ["full", "exact", "auto", "blocks", "histogram"]


def random_edges(count, graphs=(None,)):
    rng = random.Random(1)
    return [
        Edge(str(rng.randrange(12)), str(rng.randrange(12)), rng.random(), graph=rng.choice(graphs))
        for _ in range(count)
    ]


def run(events, every=1000, *, reference=False, exact_work=EXACT_WORK, batch=1000, **settings):
    options = MatchingOptions(**settings)
    contenders = algorithms(options)[0] | (published(options) if reference else {})
    trial = Trial(contenders, every, exact_work)
    rows = list(enumerate(events, 1))
    trial.skipped = []
    for start in range(0, len(rows), batch):
        trial.skipped += trial.process(rows[start : start + batch])
    trial.finish()
    return trial


def test_quality_is_the_weight_over_the_true_optimum():
    edges = random_edges(100)
    trial = run(edges, every=40, window=30, reference=True)
    runner = published(MatchingOptions(window=30))["paper, Algorithm 3"]()
    expected = []
    for start, stop in [(0, 40), (40, 80), (80, 100)]:
        runner.extend(edges[start:stop], [])
        optimum = rational_optimum((e.u, e.v, e.weight) for e in edges[stop - 30 : stop])
        expected.append(runner.read().weight / optimum)

    assert min(expected) < 0.99
    assert trial.scores["paper, Algorithm 3"].qualities == pytest.approx(expected)
    assert trial.scores["exact"].qualities == [1, 1, 1]
    assert f"{int(fmean(expected) * 1e4) / 1e4:.4f}" in render(trial, {})


def test_graphs_are_kept_apart_and_their_sizes_add_up():
    edges = [Edge("a", "b", 1.0, graph="x"), Edge("a", "b", 2.0, graph="y"), Edge("c", "d", 3.0)]
    trial = run(edges)
    assert (trial.edges, trial.graphs, trial.snapshots) == (3, 3, 3)
    assert trial.scores["full"].stored_edges == 3


def test_batch_sizes_change_no_score():
    edges = random_edges(200, graphs=("x", "y"))
    whole, single = (run(edges, every=30, window=20, batch=batch) for batch in (1000, 1))
    for name in ALGORITHMS:
        assert whole.scores[name].certified == single.scores[name].certified
        assert whole.scores[name].stored_edges == single.scores[name].stored_edges


def test_a_bound_stands_in_once_the_exact_solver_has_had_its_share():
    triangle = [Edge("a", "b", 0.5), Edge("b", "c", 0.5), Edge("c", "a", 0.5)]
    trial = run(triangle * 3, every=3, window=3, exact_work=4)
    assert trial.scores["full"].qualities == pytest.approx([1, 2 / 3, 2 / 3], abs=0.01)
    assert list(trial.withdrawn) == ["exact"]
    assert "For 2 of them an upper bound stood in" in render(trial, {})


def test_late_edges_are_reported_once_and_take_no_place():
    edges = [Edge("a", "b", 1.0, 100.0), Edge("c", "d", 1.0, 5.0), Edge("e", "f", 1.0, 101.0)]
    trial = run(edges, every=2, window=timedelta(seconds=10))
    assert [(line, why.reason) for line, why in trial.skipped] == [(2, Reason.LATE)]
    assert (trial.edges, trial.snapshots, trial.scores["full"].stored_edges) == (2, 1, 2)


def test_a_removal_withdraws_those_that_cannot_take_it():
    events = [Edge("a", "b", 5.0), Edge("c", "d", 1.0), Removal(u="a"), Edge("e", "f", 1.0)]
    trial = run(events, window=10, reference=True)
    assert list(trial.scores) == ["full", "exact", "auto"]
    assert trial.withdrawn["blocks"].startswith("line 3: blocks is a sketch")
    assert trial.scores["full"].stored_edges == 2


def test_a_clear_empties_every_algorithm_and_a_release_is_reported():
    trial = run([Edge("a", "b", 5.0), Clear(), Release(u="a"), Edge("e", "f", 1.0)], window=10)
    assert [score.stored_edges for score in trial.scores.values()] == [1] * 5
    assert [(line, why.reason) for line, why in trial.skipped] == [(3, Reason.INVALID_FIELD)]


def test_a_capacity_on_an_edge_withdraws_those_that_cannot_take_it():
    edges = [Edge("a", "x", 1.0, capacity=2), Edge("a", "y", 1.0)]
    trial = run(edges, window=10, bipartite=True, reference=True)
    assert list(trial.scores) == ["full", "exact", "auto"]


def test_no_algorithm_matches_an_edge_below_the_threshold():
    edges = [Edge("a", "b", 2.0), Edge("c", "d", 1.9)]
    trial = run(edges, window=10, threshold=2, reference=True)
    assert [score.qualities for score in trial.scores.values()] == [[1]] * 11


def test_published_algorithms_keep_two_sides_apart():
    trial = run([Edge("1", "1", 6.0)], window=5, bipartite=True, reference=True)
    assert [score.qualities for score in trial.scores.values()] == [[1]] * 11


@pytest.mark.parametrize(
    ("settings", "left_out"),
    [
        ({"guarantee": 2.5}, ["histogram"]),
        ({"guarantee": 1.2}, ["auto", "blocks", "histogram"]),
        ({"repeats": "sum"}, ["blocks", "histogram"]),
        ({"stability": 0.5}, []),
    ],
)
def test_algorithms_that_refuse_the_settings_are_left_out(settings, left_out):
    contenders, refusals = algorithms(MatchingOptions(**settings))
    assert list(refusals) == left_out
    assert list(contenders) == [name for name in ALGORITHMS if name not in left_out]


@pytest.mark.parametrize(
    ("settings", "flag"),
    [
        ({"window": timedelta(hours=1)}, "--window"),
        ({"window": "all"}, "--window"),
        ({"repeats": "latest"}, "--repeats latest"),
        ({"minimize": True}, "--minimize"),
        ({"most_pairs": True}, "--most-pairs"),
        ({"capacity": 2, "bipartite": True}, "--capacity"),
    ],
)
def test_published_algorithms_refuse_what_they_were_not_made_for(settings, flag):
    with pytest.raises(SettingsError, match=f"--reference needs .*{flag}"):
        published(MatchingOptions(**settings))
