"""The steps of docs/guarantees.md, checked on the sketches' insides."""

import math
from datetime import timedelta

import numpy as np
import pytest

from slidematch import Matcher, reference
from slidematch.strategies.histogram import Histogram
from slidematch.strategies.pool import Block
from testkit.oracle import ROUNDING, Model
from testkit.streams import synthetic

SKETCHES = ["histogram", "blocks"]


def sketch_of(matcher):
    matcher.stats()
    return matcher._state.strategy


def unwound(sketch, instance):
    return sketch.pool.take(instance.matching(sketch.pool))


@pytest.mark.parametrize("unweighted", [False, True])
@pytest.mark.parametrize("excess", [1e-9, 0.01, 0.5, 3, 1000])
@pytest.mark.parametrize("algorithm", SKETCHES)
def test_the_parameters_prove_the_guarantee_asked_for(algorithm, excess, unweighted):
    guarantee = {"histogram": 3, "blocks": 2}[algorithm] + excess
    matcher = Matcher(100, algorithm, guarantee, unweighted=unweighted)
    margin, negligible, tolerance = sketch_of(matcher).tuning
    cover = 2 * (1 + margin)
    ratio = {"histogram": cover / (1 - tolerance) + cover - 1, "blocks": cover * (1 + tolerance)}
    assert ratio[algorithm] / (1 - 2 * negligible) == pytest.approx(guarantee, rel=1e-11)
    assert tolerance > 0
    assert matcher.matching().guarantee == guarantee


@pytest.mark.slow
@pytest.mark.parametrize("window", [40, timedelta(seconds=13)], ids=str)
@pytest.mark.parametrize("kind", ["uniform", "skewed", "rising", "falling"])
@pytest.mark.parametrize("algorithm", SKETCHES)
def test_the_reporting_instance_alone_meets_the_guarantee(algorithm, kind, window):
    matcher, model = Matcher(window, algorithm), Model(window)
    reports = 0
    for step, (u, v, weight) in enumerate(synthetic(kind, 150, vertices=10).rows()):
        for target in (matcher, model):
            target.add(u, v, weight**8, timestamp=step // 3)
        sketch = sketch_of(matcher)
        tail = sketch.pool.newest(sketch.unread)
        if reporter := sketch.reporter(tail):
            reports += 1
            margin, negligible, _ = sketch.tuning
            optimum = model.optimum() * (1 - ROUNDING)
            matching = unwound(sketch, reporter)
            assert matching["seq"].min() >= model.copies[0].seq
            assert matching["weight"].sum() >= (1 - 2 * negligible) * reporter.total
            assert optimum <= sketch.guarantee * (1 - 2 * negligible) * reporter.total
            assert optimum <= 2 * (1 + margin) * sketch.covering_total(reporter, tail)
    assert reports > 130


def test_histogram_instances_equal_the_reference_run_from_their_starts():
    rows = synthetic("falling", 450, vertices=30).rows()
    matcher = Matcher(400, "histogram")
    matcher.extend(*zip(*rows, strict=True))
    sketch = sketch_of(matcher)
    assert len(sketch.instances) > 5
    for instance in sketch.instances:
        run = reference.PazSchwartzman(sketch.tuning.margin)
        for seq in range(instance.start, instance.start + instance.fed):
            run.feed(reference.Edge(*rows[seq - 1], seq))
        assert instance.total == pytest.approx(run.estimate)
        stack = sketch.pool.take(instance.stack)
        assert set(stack["seq"].tolist()) <= {edge.seq for edge in run.stack}


@pytest.mark.parametrize("algorithm", SKETCHES)
def test_an_answer_is_no_worse_on_average_than_the_printed_algorithms(algorithm):
    printed = {
        "histogram": reference.reduced_weight_histogram(60, 0.1),
        "blocks": reference.ReversedBlocks(60, 0.1, block_size=15),
    }[algorithm]
    matcher = Matcher(60, algorithm)
    ours = theirs = 0
    for row in synthetic("uniform", 200, vertices=16).rows():
        matcher.add(*row)
        printed.feed(reference.Edge(*row))
        answer, weight = matcher.matching(), sum(edge.weight for edge in printed.matching())
        assert weight <= answer.upper_bound * (1 + ROUNDING)
        assert answer.weight <= printed.guarantee * weight
        ours, theirs = ours + answer.weight, theirs + weight
    assert ours > theirs


def test_histogram_starts_instances_inside_blocks_and_prunes_them(monkeypatch):
    started = []
    between = Histogram._between

    def watched(*arguments):
        found = between(*arguments)
        started.extend(instance.start for instance in found)
        return found

    monkeypatch.setattr(Histogram, "_between", watched)
    matcher = Matcher(24, "histogram")  # The window of the property tests.
    matcher.extend(*synthetic("skewed", 80, vertices=9))
    kept = {instance.start for instance in sketch_of(matcher).instances}
    in_window = {start for start in started if start > 80 - 24}
    assert in_window & kept
    assert in_window - kept


def test_edges_that_blocks_sifts_out_would_not_have_been_pushed(monkeypatch):
    def checkpoint():
        matcher = Matcher(3000, "blocks")
        matcher.extend(*synthetic("skewed", 7000, vertices=20))
        return matcher.to_bytes()

    sifted = checkpoint()
    monkeypatch.setattr(Block, "uncovered", lambda block, _: block)
    assert checkpoint() == sifted


def test_blocks_drops_forks_that_are_still_in_the_window():
    matcher = Matcher(24, "blocks")
    starts = set()
    for row in synthetic("uniform", 80, vertices=9).rows():
        matcher.add(*row)
        kept = {instance.start for instance in sketch_of(matcher).instances}
        starts |= kept
    assert {start for start in starts if start > 80 - 24} > kept


@pytest.mark.parametrize("algorithm", SKETCHES)
def test_stacks_stay_bounded_when_weights_keep_rising(algorithm):
    matcher = Matcher(20_000, algorithm)
    matcher.extend(["hub"] * 20_000, range(20_000), 1.03 ** np.arange(20_000))
    sketch = sketch_of(matcher)
    margin, negligible, _ = sketch.tuning
    cap = 1 + math.log((1 + margin) / (margin * negligible), 1 + margin)
    assert max(len(instance.stack) for instance in sketch.instances) <= cap
    for instance in sketch.instances:
        assert unwound(sketch, instance)["weight"].sum() >= (1 - 2 * negligible) * instance.total


@pytest.mark.parametrize("algorithm", SKETCHES)
def test_an_unweighted_instance_is_a_greedy_matching(algorithm):
    matcher = Matcher(500, algorithm, unweighted=True)
    matcher.extend(*synthetic("skewed", 2000, vertices=60))
    assert matcher.stats().instances > 1
    sketch = sketch_of(matcher)
    for instance in sketch.instances:
        if instance.start > sketch.pool.horizon:
            assert len(unwound(sketch, instance)) == len(instance.stack) == instance.total


@pytest.mark.parametrize("kind", ["uniform", "rising", "falling", "fresh"])
@pytest.mark.parametrize("algorithm", SKETCHES)
def test_each_edge_is_stored_once_and_only_while_in_the_window(algorithm, kind):
    matcher, stream = Matcher(300, algorithm), synthetic(kind, 1000, vertices=100)
    for start in range(0, 1000, 7):
        matcher.extend(*stream.part(start, start + 7))
        seqs = sketch_of(matcher).pool.edges["seq"]
        assert len(seqs) == matcher.stats().stored_edges
        assert (np.diff(seqs, prepend=matcher.edges_seen - 300) > 0).all()


@pytest.mark.parametrize("algorithm", SKETCHES)
def test_a_window_of_all_edges_needs_one_instance_and_does_not_grow(algorithm):
    matcher, whole = Matcher(None, algorithm), Matcher(None, "full")
    for seed in range(20):
        for target in (matcher, whole):
            target.extend(*synthetic("skewed", 5000, vertices=60, seed=seed))
        matcher = Matcher.from_bytes(matcher.to_bytes())
        assert matcher.stats().instances == 1
        assert matcher.stats().stored_edges < 3000
        answer, best = matcher.matching(), whole.matching()
        assert 0.98 * best.weight <= answer.weight <= best.upper_bound
        assert best.weight <= answer.upper_bound <= answer.weight / 0.9


@pytest.mark.parametrize("window", [60, None])
@pytest.mark.parametrize("algorithm", SKETCHES)
def test_a_sketch_matches_nothing_below_the_threshold(algorithm, window):
    matcher, model = Matcher(window, algorithm, threshold=0.75), Model(window or 1000)
    for u, v, weight in synthetic("uniform", 200, vertices=10).rows():
        weight = round(weight * 8) / 8
        matcher.add(u, v, weight)
        model.add(u, v, weight if weight >= 0.75 else 0)
        model.check(matcher.matching())
