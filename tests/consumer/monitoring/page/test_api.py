"""The JSON under /api/."""

import json
import random
import re
from threading import Event, Thread
from urllib.parse import parse_qsl, unquote_to_bytes

import pytest

from slidematch import Matcher
from slidematch_consumer.monitoring.page import pacing
from slidematch_consumer.monitoring.page.graph_view import LISTED
from slidematch_consumer.pipeline.pipeline import Drop
from slidematch_consumer.pipeline.routing import Router
from slidematch_consumer.settings.commands import RunSettings
from slidematch_consumer.text import graph_label
from testkit.deployment import ROOT
from testkit.prometheus import AWKWARD_KEYS
from testkit.records import record
from testkit.waiting import PATIENCE

RIDES = [("car-1", "ann", 9), ("car-1", "leo", 4), ("car-2", "bo", 6), ("car-2", "leo", 5)]
OF_GRAPHS = ["graphs", "graph", "drawing", "vertex"]


def labels(listing):
    return [graph["label"] for graph in listing["graphs"]]


def test_the_worker_gives_its_health_lag_and_totals(start):
    worker = start(window="15m")
    worker.add(b"g", RIDES)
    worker.feed(b"unpublished", RIDES[:1])
    for partition, (records, seconds) in enumerate([(5, 2.5), (7, 1)]):
        worker.monitor.metrics.lag_records.labels(partition).set(records)
        worker.monitor.metrics.lag_seconds.labels(partition).set(seconds)
    worker.monitor.health.beat(restoring=1)
    expected = {"unhealthy": None, "unready": "restoring 1 partition", "partitions": 2}
    expected |= {"lag_records": 12, "lag_seconds": 2.5, "edges": 5, "graphs": 2, "stored_edges": 4}
    answer = worker.get("worker")
    assert {name: answer[name] for name in expected} == expected
    assert answer["settings"]["window"] == "15m"


def test_a_long_list_has_the_largest_and_a_search_finds_the_rest(start):
    worker = start()
    for size in range(1, 71):
        worker.add(b"Zone-" + b"1" * size, [("hub", f"v{n}", 1) for n in range(size)])
    everything = worker.get("graphs")
    assert everything["found"] == 70
    sizes = [graph["published"]["stored_edges"] for graph in everything["graphs"]]
    assert sizes == list(range(70, 70 - LISTED, -1))
    assert labels(worker.get("graphs", search="Zone-1"))[0] == "Zone-1"
    assert worker.get("graphs", search="zONE-" + "1" * 68)["found"] == 3
    assert worker.get("graphs", search=".*") == {"found": 0, "graphs": []}


def test_any_key_is_listed_found_and_opened(start):
    worker = start()
    for number, key in enumerate(AWKWARD_KEYS):
        worker.add(key, [("a", "b", 1 + number)])
    listed = [unquote_to_bytes(graph["key"]) for graph in worker.get("graphs")["graphs"]]
    assert listed == sorted(AWKWARD_KEYS)
    for number, key in enumerate(AWKWARD_KEYS):
        assert worker.get("graph", graph=key)["published"]["weight"] == 1 + number
        assert worker.get("graphs", search=graph_label(key))["found"] == 1


def test_a_graph_in_which_people_only_wait_is_listed_before_idle_ones(start):
    worker = start(assign=True, window="1m", threshold=5)
    for number in range(LISTED):
        worker.add(b"%d" % number, [("a", "b", 9)])
    worker.add(b"queue", [("a", "b", 1)])
    first = worker.get("graphs")["graphs"][0]
    assert (first["label"], first["published"], first["live"]["waiting"]) == ("queue", None, 2)


def test_a_vertex_is_explained_by_the_published_pairs_and_not_by_a_new_solve(start):
    worker = start(bipartite=True)
    worker.add(b"g", RIDES)
    worker.feed(b"g", [("car-3", "leo", 1)])
    leo = worker.get("vertex", graph="g", vertex="leo", side="v")
    assert (leo["status"], leo["published_edges_seen"]) == ("unmatched", 4)
    assert [
        (each["vertex"], each["status"], [rival["vertex"] for rival in each["partners"]])
        for each in leo["candidates"]
    ] == [("car-2", "taken", ["bo"]), ("car-1", "taken", ["ann"]), ("car-3", "free", [])]
    worker.publish(b"g")
    assert worker.get("vertex", graph="g", vertex="leo", side="v")["status"] == "matched"


@pytest.mark.parametrize("flags", [{}, {"assign": True, "window": "1m"}], ids=str)
def test_no_request_solves_a_graph(start, monkeypatch, flags):
    def refuse(*_, **__):
        raise AssertionError("a request solved a graph")

    worker = start(**flags)
    worker.add(b"g", RIDES)
    worker.feed(b"g", [("car-3", "leo", 1)])
    monkeypatch.setattr("slidematch.state.State.matching", refuse)
    monkeypatch.setattr("slidematch.dispatch.rounds.solve_for", refuse)
    assert {worker.ask(name, graph="g", vertex="leo")[0] for name in OF_GRAPHS} == {200}
    with pytest.raises(AssertionError, match="solved"):
        worker.publish(b"g")


def test_no_request_feeds_a_graph_the_edges_that_have_gathered(start):
    worker, router = start(), Router(RunSettings(), 1)
    records = [record(b"g", {"u": "ann", "v": "leo", "weight": 1})]
    router.route(records, [0])  # So that it knows the records' shape.
    worker.pipeline.gather(router.route_plain(records, [0]))
    assert {worker.ask(name, graph="g", vertex="leo")[0] for name in OF_GRAPHS} == {200}
    assert worker.pipeline.held[b"g"].matcher.edges_seen == 0
    worker.pipeline.settle()
    assert worker.get("vertex", graph="g", vertex="leo")["candidate_count"] == 1


def test_the_manuals_example_is_what_the_worker_answers(start):
    manual = (ROOT / "docs/page.md").read_text()
    query, answer = re.search(r"/api/vertex\?(\S+)'.*?```json(.*?)```", manual, re.S).groups()
    worker = start(bipartite=True)
    worker.add(b"paris", RIDES[:2])
    assert worker.get("vertex", **dict(parse_qsl(query))) == json.loads(answer)


@pytest.mark.parametrize(
    ("name", "fields", "status", "words"),
    [
        ("graph", {}, 400, "give graph=<id>"),
        ("graph", {"graph": "other"}, 404, "does not hold that graph"),
        ("vertex", {"graph": "g", "side": "u"}, 400, "give vertex=<id>"),
        ("vertex", {"graph": "g", "vertex": "ann"}, 400, "side=u or side=v"),
        ("vertex", {"graph": "g", "vertex": "ann", "side": "w"}, 400, "side=u or side=v"),
        ("vertex", {"graph": "g", "vertex": b"\xff", "side": "u"}, 400, "vertex must be UTF-8"),
        ("nothing", {}, 404, "try /api/worker"),
    ],
)
def test_a_bad_request_is_told_why(start, name, fields, status, words):
    worker = start(bipartite=True)
    worker.add(b"g", RIDES)
    found, answer = worker.ask(name, **fields)
    assert (found, words in answer["error"]) == (status, True)


def test_graphs_go_when_dropped_and_with_their_partition(start):
    worker = start()
    for key in (b"dropped", b"kept"):
        worker.add(key, RIDES)
    worker.send(b"dropped", Drop())
    worker.publish()
    assert labels(worker.get("graphs")) == ["kept"]
    worker.monitor.graphs.drop_partition(0)
    assert labels(worker.get("graphs")) == []
    assert worker.ask("drawing", graph="kept")[0] == 404


def test_no_serve_graphs_lets_no_id_out(start):
    worker = start(serve_graphs=False)
    worker.add(b"secret", RIDES)
    for name in OF_GRAPHS:
        refusal = (404, {"error": "switched off by --no-serve-graphs"})
        assert worker.ask(name, graph="secret", vertex="ann") == refusal
    assert worker.get("worker")["graphs"] == 1
    assert "secret" not in str(worker.get("worker"))


def test_a_graph_that_cannot_be_read_leaves_the_rest_of_the_page_working(start, monkeypatch):
    worker, gate = start(), Event()
    worker.add(b"g", RIDES)
    monkeypatch.setattr(Matcher, "candidates", lambda *_, **__: gate.wait(PATIENCE) and [])
    with monkeypatch.context() as hurried:
        hurried.setattr(pacing, "PATIENCE_SECONDS", 0.02)
        assert worker.ask("drawing", graph="g")[0] == 503
    assert worker.get("worker")["graphs"] == 1
    assert worker.get("graph", graph="g")["published"]["pairs"] == 2
    gate.set()
    assert worker.ask("drawing", graph="g")[0] == 200


def test_the_workers_health_shows_when_viewers_have_used_up_their_share(start, monkeypatch):
    worker = start()
    worker.add(b"g", RIDES)
    with monkeypatch.context() as costly:
        costly.setattr(pacing, "SHARE", 1e-12)
        worker.get("graphs")
    assert worker.get("worker")["graphs"] == 1


@pytest.mark.slow
@pytest.mark.parametrize(
    "flags",
    [
        {"stability": 0.1},
        {"algorithm": "histogram"},
        {"algorithm": "blocks"},
        {"assign": True, "window": "20s", "wait_bonus": 0.5, "threshold": 90},
    ],
    ids=str,
)
def test_being_watched_changes_no_snapshot_and_no_checkpoint(start, flags):
    watched, alone = (start(**{"window": 300} | flags) for _ in range(2))
    chance, done, statuses = random.Random(1), Event(), []

    def watch():
        while not done.is_set():
            statuses.extend(watched.ask(name, graph="g", vertex="7")[0] for name in OF_GRAPHS)

    def step(at):
        pick = chance.randrange
        edges = [(str(pick(200)), str(pick(200)), 1 + pick(99)) for _ in range(pick(1, 40))]
        for worker in (watched, alone):
            worker.feed(b"g", edges, at)
            worker.publish(*[b"g"] * (at % 3 == 0))
        assert watched.monitor.graphs.snapshot(b"g") == alone.monitor.graphs.snapshot(b"g")

    step(0)
    viewer = Thread(target=watch)
    viewer.start()
    try:
        steps = 1
        while viewer.is_alive() and (steps < 100 or len(statuses) < 40):
            step(steps)
            steps += 1
    finally:
        done.set()
        viewer.join()
    assert set(statuses) == {200}
    saved = [worker.pipeline.graphs[b"g"].matcher.to_bytes() for worker in (watched, alone)]
    assert saved[0] == saved[1]
