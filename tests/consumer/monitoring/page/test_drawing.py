"""What is chosen to be drawn, against the edges that were sent and the pairs published."""

import random

import pytest

from slidematch_consumer.monitoring.page.drawing import MOST_CANDIDATES, MOST_PAIRS, MOST_UNPAIRED
from slidematch_consumer.pipeline.snapshot_json import decode

MODES = [
    {},
    {"bipartite": True},
    {"bipartite": True, "capacity": 3},
    {"bipartite": True, "minimize": True},
    {"algorithm": "histogram"},
]


def lines(drawing, kind):
    ids = [vertex["id"] for vertex in drawing["vertices"]]
    return {(ids[line["u"]], ids[line["v"]], line["weight"]) for line in drawing[kind]}


def test_a_small_graph_is_drawn_whole_with_later_edges_marked(start):
    worker = start()
    worker.add(b"g", [("a", "b", 2), ("b", "c", 3), ("c", "d", 2)])
    worker.feed(b"g", [("d", "e", 9)])
    drawing = worker.get("drawing", graph="g")
    assert drawing["whole"]
    assert lines(drawing, "pairs") == {("a", "b", 2), ("c", "d", 2)}
    assert lines(drawing, "candidates") == {("b", "c", 3), ("d", "e", 9)}
    assert {line["weight"]: line["new"] for line in drawing["candidates"]} == {3: False, 9: True}


@pytest.mark.parametrize("flags", MODES, ids=str)
@pytest.mark.parametrize(("us", "vs", "size"), [(4, 5, 12), (3, 200, 300), (300, 300, 2000)])
@pytest.mark.parametrize("centre", [{}, {"vertex": "u1", "side": "u"}], ids=str)
def test_a_drawing_is_small_true_and_never_hides_that_a_vertex_has_a_pair(
    start, flags, us, vs, size, centre
):
    chance, worker = random.Random(size), start(**flags)
    everyone = [(f"u{u}", f"v{v}") for u in range(us) for v in range(vs)]
    edges = [(u, v, chance.randint(1, 99)) for u, v in chance.sample(everyone, size)]
    worker.add(b"g", edges)
    matching = decode(worker.monitor.graphs.snapshot(b"g")).matching
    published = {(pair.u, pair.v, pair.weight) for pair in matching}

    drawing = worker.get("drawing", graph="g", **centre)
    pairs, candidates = lines(drawing, "pairs"), lines(drawing, "candidates")
    assert set() < pairs <= published
    assert set() < candidates <= set(edges) - published
    assert drawing["all_pairs"] == len(published)
    drawn = {vertex["id"] for vertex in drawing["vertices"]}
    unpaired = drawn - {end for pair in pairs for end in pair[:2]}
    assert not unpaired & {end for pair in published for end in pair[:2]}
    assert len(pairs) <= MOST_PAIRS
    assert len(unpaired) <= MOST_UNPAIRED
    assert len(candidates) <= MOST_CANDIDATES
    if "algorithm" not in flags:
        assert drawing["whole"] == (pairs | candidates == set(edges))


@pytest.mark.parametrize("flags", MODES[:-1], ids=str)
def test_a_sample_grows_from_the_vertex_that_is_asked_about(start, flags):
    worker = start(**flags)
    worker.add(b"g", [(f"u{n}", f"v{n}", 100 + n) for n in range(50)] + [("u25", "leo", 1)])
    around_leo = worker.get("drawing", graph="g", vertex="leo", side="v")
    drawn = lines(around_leo, "pairs") | lines(around_leo, "candidates")
    assert drawn == {("u25", "v25", 125), ("u25", "leo", 1)}
    assert not around_leo["whole"]
    around_nobody = worker.get("drawing", graph="g", vertex="nobody", side="v")
    assert around_nobody == worker.get("drawing", graph="g")


def test_someone_who_waits_with_no_candidate_left_is_drawn(start):
    worker = start(assign=True, bipartite=True, window="1m")
    worker.add(b"g", [("car", "ann", 9), ("car", "leo", 4)])
    drawing = worker.get("drawing", graph="g")
    assert lines(drawing, "pairs") == {("car", "ann", 9)}
    assert {"id": "leo", "side": "v"} in drawing["vertices"]
