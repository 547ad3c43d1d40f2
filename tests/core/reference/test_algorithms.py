"""Every published algorithm against networkx, after every edge."""

import functools
import random
import re

import pytest

from slidematch import reference
from slidematch.reference import Edge, PazSchwartzman, ReversedBlocks, reduced_weight_histogram
from testkit.rational import rational_optimum, rational_weight

ALGORITHMS = {
    "blocks of 1": lambda window: ReversedBlocks(window, 0.01, 1),
    "blocks of 4": lambda window: ReversedBlocks(window, 0.01, 4),
    "blocks longer than the window": lambda window: ReversedBlocks(window, 0.01, 1000),
    "histogram": lambda window: reduced_weight_histogram(window, 0.01),
    "2013 unweighted": lambda window: reference.crouch_mcgregor_stubbs_unweighted(window, 0.2),
    "2013 weighted": lambda window: reference.crouch_mcgregor_stubbs_weighted(window, 0.5),
    "2013 rounded": lambda window: reference.RandomlyRoundedClasses(window, 0.5, seed=window),
    "2014": lambda window: reference.CrouchStubbs(window, 2.0),
    "2021": lambda window: reference.biabani_de_berg_monemizadeh(window, 0.2),
}
WEIGHTS = [
    lambda rng, seq: rng.random(),
    lambda rng, seq: rng.randint(-1, 3),
    lambda rng, seq: 1.3**seq,
    lambda rng, seq: 0.7**seq,
    lambda rng, seq: 10 ** rng.uniform(-300, 300),
]


@functools.cache
def stream_and_optima(seed, window, unweighted):
    rng = random.Random(seed)
    weigh = (lambda rng, seq: 1) if unweighted else WEIGHTS[seed % len(WEIGHTS)]
    stream = [Edge(rng.randrange(9), rng.randrange(9), weigh(rng, seq), seq) for seq in range(40)]
    windows = [stream[max(0, stop - window) : stop] for stop in range(1, len(stream) + 1)]
    return [(edges, rational_optimum(edge[:3] for edge in edges)) for edges in windows]


@pytest.mark.slow
@pytest.mark.parametrize("window", [1, 2, 7, 15])
@pytest.mark.parametrize("name", ALGORITHMS)
def test_every_answer_is_in_the_window_and_within_the_ratio(name, window):
    for seed in range(10):
        algorithm = ALGORITHMS[name](window)
        assert algorithm.matching() == []
        for edges, optimum in stream_and_optima(seed, window, "unweighted" in name):
            algorithm.feed(edges[-1])
            matching = algorithm.matching()
            assert set(matching) <= set(edges)
            assert len(matching) <= algorithm.stored_edges
            weight = rational_weight(edge[:3] for edge in matching)
            assert weight <= optimum <= algorithm.guarantee * weight


def fed(algorithm, edges):
    for edge in edges:
        algorithm.feed(Edge(*edge))
    return algorithm


def test_algorithm_1_brackets_the_optimum_with_its_reduced_weights():
    for seed in range(10):
        edges, optimum = stream_and_optima(seed, 40, False)[-1]
        algorithm = fed(PazSchwartzman(0.05), edges)
        weight = float(rational_weight(edge[:3] for edge in algorithm.matching()))
        assert algorithm.estimate <= weight * (1 + 1e-12)
        assert optimum <= 2 * 1.05 * algorithm.estimate


def test_algorithm_1_evicts_the_oldest_edges_of_a_vertex_over_the_cap():
    algorithm = fed(PazSchwartzman(0.1), [(0, leaf, 2.0**leaf) for leaf in range(1, 101)])
    assert [edge.v for edge in algorithm.stack] == list(range(31, 101))


def test_algorithm_2_forks_each_time_the_reduced_weights_have_grown_enough():
    weights = [8, 0.01, 0.01, 1]  # Read backwards, only 1 and 8 add over a tenth.
    blocks = fed(ReversedBlocks(10, 0.1, 4), [(u, -u, w) for u, w in enumerate(weights, 1)])
    assert [instance.processed for instance in blocks.instances] == [1, 4, 4]


def test_the_printed_block_is_longer_than_an_ordinary_window():
    assert reference.printed_block_size(10_000, 0.1, 2, 2.718281828459045) == 2145
    assert reference.printed_block_size(100_000, 0.5 / 38, 1000, 1000) > 50 * 100_000


def test_algorithm_3_reports_its_first_instance_before_the_window_is_full():
    histogram = fed(reduced_weight_histogram(10, 0.1), [(0, 1, 100), (2, 3, 1)])
    assert sorted(edge.weight for edge in histogram.matching()) == [1, 100]


def test_algorithm_3_keeps_only_the_ends_of_a_run_of_similar_instances():
    histogram = fed(reduced_weight_histogram(1000, 0.1), [(0, 1, 1)] * 100)
    assert [instance.edges_before for instance in histogram.instances] == [0, 99]


def test_a_lighter_class_opened_late_knows_the_heavier_edges_before_it():
    classes = fed(reference.CrouchStubbs(10, 1.0), [(0, 1, 100), (1, 2, 1)]).classes
    assert classes[min(classes)].matching() == [Edge(0, 1, 100)]


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: reduced_weight_histogram(0, 0.1), "window must be at least 1"),
        (lambda: reduced_weight_histogram(5, 0.2), "epsilon <= 0.1"),
        (lambda: ReversedBlocks(5, 0.1, 0), "block size must be at least 1"),
        (lambda: reference.CrouchStubbs(5, 0.0), "0 < epsilon"),
    ],
)
def test_parameters_outside_the_proofs_are_refused(build, message):
    with pytest.raises(ValueError, match=message):
        build()


def test_the_example_in_the_docs_runs(pytestconfig):
    page = (pytestconfig.rootpath / "docs" / "reference.md").read_text(encoding="utf-8")
    names = {}
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], names)
    assert names["algorithm"].edges_seen == 3
