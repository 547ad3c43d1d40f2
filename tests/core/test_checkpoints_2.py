"""Checkpoints of format 2 open, and carry on as if nothing had been saved.

The files in golden/ are never rewritten. Running this file writes those of new cases.
"""

from datetime import timedelta
from functools import partial
from pathlib import Path

import pytest

from slidematch import Dispatcher, Matcher
from testkit.oracle import Model

GOLDEN = Path(__file__).with_name("golden")
MINUTE = timedelta(minutes=1)
# Name: what is saved, and after how many steps.
CASES = {
    "v2-full": (partial(Matcher, 60, "full", stability=0.2), 151),
    "v2-least-cost": (partial(Matcher, None, minimize=True, threshold=15, removals=True), 151),
    "v2-most-pairs": (partial(Matcher, MINUTE, most_pairs=True, repeats="latest"), 151),
    "v2-capacities": (partial(Matcher, 60, bipartite=True, capacity=2, removals=True), 151),
    "v2-rides": (partial(Dispatcher, MINUTE, bipartite=True, minimize=True, capacity=2), 151),
    "v2-games": (
        partial(Dispatcher, MINUTE / 6, hold="forever", threshold=20, wait_bonus=0.5),
        151,
    ),
}
# Name: the algorithm and its graph. They are saved long after they have begun to drop edges.
SKETCHES = {
    "v2-histogram": ("histogram", {"window": 3000}),
    "v2-blocks": ("blocks", {"window": 15 * MINUTE, "bipartite": True}),
}
SKETCHED_EDGES = 7001
# The weight and the bound, rounded outwards, and the stored edges at that moment.
AS_SAVED = {"v2-histogram": (277.82, 348.97, 435), "v2-blocks": (277.74, 277.93, 848)}


def edge(step):
    """Plain arithmetic, so that no change of a random generator can alter the stream."""
    u, v = step * step % 23, f"v{(5 * step + step // 7) % 19}"
    return u, v, (step * step * 37 % 1009 - 80) / 40, f"é{step}", 1.7e9 + step // 3


def play(target, step):
    settings, is_dispatcher = target.settings, isinstance(target, Dispatcher)
    capacity = step % 3 if settings["capacity"] and step % 5 == 0 else None
    target.add(*edge(step), capacity)
    if step % 11 == 0 and (is_dispatcher or settings["removals"]):
        target.remove_edge(id=f"é{step - 4}")
    if is_dispatcher and step % 17 == 0:
        target.remove_vertex(edge(step)[1], "v")
    if is_dispatcher and step % 2:
        target.release(step % 23, "u")
        target.release(f"v{step % 19}", "v")
    if step % 13 == 0:
        return target.assign() if is_dispatcher else target.matching()
    return None


def saved(name):
    if name in SKETCHES:
        algorithm, graph = SKETCHES[name]
        sketch = Matcher(algorithm=algorithm, **graph)
        sketch.extend(*zip(*map(edge, range(SKETCHED_EDGES)), strict=True))
        return sketch
    make, steps = CASES[name]
    target = make()
    for step in range(steps):
        play(target, step)
    return target


@pytest.mark.parametrize("name", CASES)
def test_a_golden_checkpoint_opens_and_carries_on(name):
    data, twin, first = (GOLDEN / f"{name}.bin").read_bytes(), saved(name), CASES[name][1]
    restored = type(twin).from_bytes(data)
    assert (data[8], restored.settings) == (2, twin.settings)
    answers = [(play(restored, step), play(twin, step)) for step in range(first, first + 130)]
    assert all(ours == theirs for ours, theirs in answers)
    assert any(ours and ours.edges for ours, _ in answers)
    assert restored.stats()[:3] == twin.stats()[:3]


@pytest.mark.parametrize("name", SKETCHES)
def test_a_golden_sketch_opens_with_its_certificate_and_carries_on(name):
    """A later release may keep other edges, so the measure is the window, and not a twin."""
    algorithm, graph = SKETCHES[name]
    sketch, model = Matcher.from_bytes((GOLDEN / f"{name}.bin").read_bytes()), Model(**graph)
    weight, upper_bound, stored_edges = AS_SAVED[name]
    assert sketch.stats().stored_edges == stored_edges
    assert sketch.matching().weight >= weight
    assert sketch.matching().upper_bound <= upper_bound
    for step in range(SKETCHED_EDGES + 3500):
        if step >= SKETCHED_EDGES:
            if (step - SKETCHED_EDGES) % 500 == 0:
                model.check(answer := sketch.matching())
                assert (answer.algorithm, sketch.edges_seen) == (algorithm, step)
                assert sketch.stats().stored_edges < len(model.copies)
            sketch.add(*edge(step))
        model.add(*edge(step))


if __name__ == "__main__":
    for case in CASES | SKETCHES:
        if not (path := GOLDEN / f"{case}.bin").exists():
            path.write_bytes(saved(case).to_bytes())
