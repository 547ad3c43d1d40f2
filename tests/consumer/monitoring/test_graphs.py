"""The metrics about graphs, as a scrape shows them."""

import logging
import random
from concurrent.futures import ThreadPoolExecutor

import pytest
from prometheus_client import generate_latest

from slidematch import Stats
from slidematch_consumer.monitoring.monitor import Monitor
from slidematch_consumer.pipeline.publisher import GraphReport
from slidematch_consumer.settings.options import MonitoringOptions
from testkit.prometheus import AWKWARD_KEYS, Scrape


def report(stored, *, quality=1.0, unmatchable=0, over_budget=False, algorithm="full"):
    stats = Stats(stored, stored % 7, stored, 10 * stored, unmatchable, over_budget, algorithm)
    return GraphReport(stats, quality, 1.0, b"{}")


def monitor_of(sizes, labelled=100):
    monitor = Monitor(MonitoringOptions(labelled_graphs=labelled))
    monitor.graphs.restore(0, {key: report(size) for key, size in sizes.items()})
    return monitor


def scrape(monitor):
    return Scrape(generate_latest(monitor.registry).decode())


def stored_edges(monitor):
    return scrape(monitor).by("graph", "slidematch_stored_edges")


@pytest.mark.slow
def test_100_000_graphs_make_few_series_and_the_right_sums():
    sizes = {b"g%d" % size: size for size in random.Random(1).sample(range(10**6), 100_000)}
    found = scrape(monitor_of(sizes))
    stored = found.by("graph", "slidematch_stored_edges")
    assert len(found.samples) < 2_000
    assert set(stored) == {f"g{size}" for size in sorted(sizes.values())[-100:]} | {"(other)"}
    assert sum(stored.values()) == sum(sizes.values())
    assert found.total("slidematch_instances") == sum(size % 7 for size in sizes.values())
    assert found.total("slidematch_state_bytes") == 10 * sum(sizes.values())
    assert found.total("slidematch_graphs") == 100_000


@pytest.mark.slow
@pytest.mark.parametrize("labelled", [0, 3, 100])
def test_figures_follow_any_mix_of_updates_drops_and_restores(labelled):
    chance, monitor, model = random.Random(labelled), monitor_of({}, labelled), {0: {}}
    for _ in range(120):
        partition, step = chance.randrange(3), chance.random()
        key = b"%d-%d" % (partition, chance.randrange(8))
        latest = report(chance.randrange(50), quality=chance.random(), over_budget=step > 0.8)
        if partition not in model or step < 0.03:
            model[partition] = {key: latest}
            monitor.graphs.restore(partition, {key: latest})
        elif step < 0.06:
            del model[partition]
            monitor.graphs.drop_partition(partition)
        elif step < 0.3:
            model[partition].pop(key, None)
            monitor.graphs.update(partition, key, None)
        else:
            model[partition][key] = latest
            monitor.graphs.update(partition, key, latest)

        rest = {key.decode(): each for graphs in model.values() for key, each in graphs.items()}
        found = scrape(monitor)
        stored = found.by("graph", "slidematch_stored_edges")
        quality = found.by("graph", "slidematch_certified_quality_ratio")
        assert found.total("slidematch_graphs") == len(rest)
        over_budget = sum(each.stats.over_budget for each in rest.values())
        assert found.total("slidematch_graphs_over_budget") == over_budget
        assert len(stored.keys() - {"(other)"}) == min(labelled, len(rest))
        groups = {label: [rest.pop(label)] for label in stored.keys() - {"(other)"}}
        groups |= {"(other)": list(rest.values())} if rest else {}
        assert stored == {k: sum(r.stats.stored_edges for r in g) for k, g in groups.items()}
        assert quality == {k: min(r.weight for r in g) for k, g in groups.items()}


def test_a_label_passes_only_to_a_graph_that_is_clearly_larger():
    monitor = monitor_of({b"a": 100, b"b": 90}, labelled=1)
    assert stored_edges(monitor) == {"a": 100, "(other)": 90}
    monitor.graphs.update(0, b"b", report(105))
    assert stored_edges(monitor) == {"a": 100, "(other)": 105}
    monitor.graphs.update(0, b"b", report(115))
    assert stored_edges(monitor) == {"b": 115, "(other)": 100}


def test_every_graph_id_gets_a_short_printable_label_of_its_own():
    sizes = {key: 10 + index for index, key in enumerate(AWKWARD_KEYS)}
    stored = stored_edges(monitor_of(sizes | {b"smallest": 1}, labelled=len(sizes)))
    assert stored.pop("(other)") == 1
    assert sorted(stored.values()) == sorted(sizes.values())
    assert all(label.isprintable() and len(label) < 140 for label in stored)
    assert stored["Zürich 東京"] == sizes["Zürich 東京".encode()]


def test_a_graph_that_is_split_over_two_partitions_is_one_series():
    monitor = monitor_of({b"g": 3})
    monitor.graphs.restore(1, {b"g": report(4)})
    assert stored_edges(monitor) == {"g": 7}


def test_unmatchable_edges_count_once_and_not_again_after_a_restore():
    monitor = monitor_of({})
    monitor.graphs.restore(0, {b"old": report(9, unmatchable=5)})
    for key, count in [(b"old", 7), (b"old", 7), (b"new", 1)]:
        monitor.graphs.update(0, key, report(9, unmatchable=count))
    assert scrape(monitor).total("slidematch_unmatchable_edges_total") == 3


def test_the_log_names_a_graph_that_changes_algorithm(caplog):
    monitor = monitor_of({b"g": 3})
    with caplog.at_level(logging.INFO, "slidematch_consumer"):
        monitor.graphs.update(0, b"g", report(3, algorithm="blocks"))
        monitor.graphs.update(0, b"g", report(4, algorithm="blocks"))
    assert caplog.messages == ["graph g now uses blocks"]


def test_a_scrape_never_gives_a_graph_the_figures_of_the_one_that_had_its_slot():
    monitor = monitor_of({})

    def churn():
        for size in range(1, 10_000):
            monitor.graphs.update(0, b"%d" % size, report(size))
            monitor.graphs.update(0, b"%d" % (size - 20), None)

    with ThreadPoolExecutor(1) as thread:
        writer = thread.submit(churn)
        while not writer.done():
            assert all(int(label) == size for label, size in stored_edges(monitor).items())
        writer.result()
    assert len(stored_edges(monitor)) == 20
