"""What is remembered, and how little."""

from types import SimpleNamespace

import pytest

from slidematch_consumer.monitoring.page import history
from slidematch_consumer.monitoring.page.history import History
from slidematch_consumer.pipeline.pipeline import Drop


def test_only_so_many_graphs_and_points_are_kept_and_an_opened_graph_is_among_them(
    start, monkeypatch
):
    monkeypatch.setattr(history, "GRAPHS", 3)
    monkeypatch.setattr(history, "POINTS", 4)
    worker, keys = start(), [b"%d" % number for number in range(10)]
    for key in keys:
        worker.add(key, [("a", "b", 1)])
    past = History(worker.monitor)
    past.sample_graphs()
    assert len(past.of_graph(b"0")) == 1
    assert past.of_graph(b"9") == []
    for _ in range(6):
        past.sample_graphs()
    assert [len(past.of_graph(key)) for key in (b"0", b"9", b"2", b"1")] == [4, 4, 4, 0]


def test_a_dropped_graph_is_forgotten(start):
    worker = start()
    worker.add(b"g", [("a", "b", 1)])
    past = History(worker.monitor)
    past.sample_graphs()
    worker.send(b"g", Drop())
    worker.publish()
    past.sample_graphs()
    assert past.of_graph(b"g") == []


def test_waiting_is_followed_though_no_round_is_published(start):
    worker = start(assign=True, window="1m", threshold=5)
    past = History(worker.monitor)
    for at, pair in enumerate(["ab", "cd"]):
        worker.add(b"g", [(*pair, 1)], at=10 * at)
        past.sample_graphs()
    assert worker.monitor.graphs.report(b"g") is None
    assert [(each.waiting, each.longest_wait) for each in past.of_graph(b"g")] == [(2, 0), (4, 10)]


def test_the_rate_is_of_the_last_few_seconds(start, monkeypatch):
    worker, now = start(), 0
    monkeypatch.setattr(history, "time", SimpleNamespace(monotonic=lambda: now))
    past = History(worker.monitor)
    assert past.edges_per_second() == 0
    for edges in [1000] * 10 + [30] * 10:
        past.sample_worker()
        worker.monitor.metrics.edges.inc(edges)
        now += 2
    assert past.edges_per_second() == pytest.approx(15)
