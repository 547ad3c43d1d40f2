"""The page's JSON from `slidematch run` on real Kafka, and from `slidematch demo`."""

import pytest

from testkit.page import answer_of, demo_page
from testkit.processes import LOOPBACK
from testkit.waiting import wait_until

RIDES = [("car-1", "ann", 9), ("car-1", "leo", 4), ("car-2", "bo", 6), ("car-2", "leo", 5)]
EDGES = [{"u": u, "v": v, "weight": weight} for u, v, weight in RIDES]


def get(worker, name, **fields):
    return answer_of(f"http://{LOOPBACK}:{worker.port}", name, **fields)


def explain(worker, rider):
    return get(worker, "vertex", graph="paris", vertex=rider, side="v")


def wait_for_pairs(worker):
    return worker.wait_until(
        lambda: get(worker, "graph", graph="paris").get("published"), "the graph's pairs"
    )


def rivals(explanation):
    return {
        candidate["vertex"]: [rival["vertex"] for rival in candidate["partners"]]
        for candidate in explanation["candidates"]
    }


@pytest.mark.parametrize(
    ("flags", "statuses"),
    [
        ([], ("matched", "unmatched")),
        (["--assign", "--window", "10m"], ("assigned", "waiting")),
    ],
    ids=["snapshots", "rounds"],
)
def test_a_worker_and_its_successor_explain_a_graph_until_it_is_dropped(
    topics, workers, flags, statuses
):
    topics.input.create(1)
    topics.input.write([("paris", EDGES)])
    for is_successor in (False, True):
        worker = workers.start("--bipartite", *flags)
        published = wait_for_pairs(worker)
        assert (published["pairs"], published["weight"]) == (2, 15)
        assert [graph["label"] for graph in get(worker, "graphs")["graphs"]] == ["paris"]
        assert (explain(worker, "ann")["status"], explain(worker, "leo")["status"]) == statuses
        assert rivals(explain(worker, "leo")) == {"car-1": ["ann"], "car-2": ["bo"]}
        drawing = get(worker, "drawing", graph="paris")
        assert (len(drawing["vertices"]), len(drawing["pairs"])) == (5, 2)
        totals = get(worker, "worker")
        assert (totals["graphs"], totals["edges"]) == (1, 0 if is_successor else len(EDGES))
        assert totals["settings"]["assign"] == bool(flags)
        if is_successor:
            topics.input.write([("paris", None)])
            wait_until(lambda w=worker: get(w, "graphs").get("found") == 0, "the graph to go")
        worker.stop()
        assert "HTTP request failed" not in worker.log


@pytest.mark.slow
@pytest.mark.parametrize(("scene", "status"), [("flights", "matched"), ("dispatch", "assigned")])
def test_each_demo_shows_its_pairs(scene, status):
    def status_of_a_paired_vertex():
        for graph in answer_of(address, "graphs").get("graphs", ()):
            drawing = answer_of(address, "drawing", graph=graph["label"])
            for pair in drawing.get("pairs", ()):
                vertex = drawing["vertices"][pair["v"]]["id"]
                why = answer_of(address, "vertex", graph=graph["label"], vertex=vertex, side="v")
                return why.get("status")
        return None

    with demo_page(scene) as address:
        # The pairs may change between two requests.
        wait_until(lambda: status_of_a_paired_vertex() == status, "a pair to be explained")
        assert wait_until(lambda: answer_of(address, "worker"), "totals")["edges"] > 0
