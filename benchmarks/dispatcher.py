"""The dispatcher: a round against LEMON, the cost of adding edges, and memory over a long run."""

import gc
import tempfile
import tracemalloc
from collections.abc import Callable, Iterator
from datetime import timedelta
from functools import partial
from math import isclose
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.measuring import Spread, cpu_seconds, figure, is_quick, print_table
from slidematch import Dispatcher, Matcher
from testkit.lemon import Lemon, MissingPeerError
from testkit.shapes import EdgeArrays, edge_arrays

CANDIDATES = 10_000
WINDOW = timedelta(seconds=10)
EDGES_A_SECOND = 1000


def text(ends: Any, prefix: str = "v") -> list[str]:
    """New strings, whose hashes are not yet known, as a decoder makes them."""
    return [f"{prefix}{end}" for end in ends.tolist()]


def rides(rng: np.random.Generator) -> EdgeArrays:
    """Minutes from each of 1,000 riders to the nearest ten of 1,000 cars."""
    cars, riders = rng.random((2, CANDIDATES // 10, 2))
    minutes = 30 * np.linalg.norm(riders[:, None] - cars, axis=2)
    vs, us = np.arange(CANDIDATES) // 10, minutes.argsort(axis=1)[:, :10].ravel()
    return edge_arrays(us, len(cars) + vs, minutes[vs, us])


def games(rng: np.random.Generator) -> EdgeArrays:
    """The gap in rating from each of 1,000 players to the next ten."""
    ratings = np.sort(rng.normal(1500, 300, CANDIDATES // 10 + 10))
    us, ahead = np.divmod(rng.permutation(CANDIDATES), 10)
    return edge_arrays(us, us + ahead + 1, ratings[us + ahead + 1] - ratings[us])


def scores(rng: np.random.Generator, vertices: int) -> EdgeArrays:
    us, vs = rng.integers(vertices, size=(2, CANDIDATES))
    return edge_arrays(us, vs, rng.random(CANDIDATES))


ROUNDS: dict[str, tuple[Callable[[np.random.Generator], EdgeArrays], dict[str, Any]]] = {
    "rides, least minutes": (rides, {"bipartite": True, "minimize": True}),
    "games, least gap": (games, {"minimize": True}),
    "random, 1,000 vertices": (partial(scores, vertices=1000), {}),
    "random, 10,000 vertices": (partial(scores, vertices=10_000), {}),
}


def round_row(name: str, lemon: Lemon, repeats: int) -> list[object]:
    make, settings = ROUNDS[name]
    ours, theirs = [], []
    for seed in range(repeats + 1):
        graph, dispatcher = make(np.random.default_rng(seed)), Dispatcher(WINDOW, **settings)
        times = np.zeros(len(graph.us))
        dispatcher.extend(text(graph.us), text(graph.vs), graph.weights, timestamps=times)
        seconds, held = cpu_seconds(dispatcher.assign)
        weight = held.weight
        if settings.get("minimize"):
            # LEMON only maximises. With this much for each pair, the most pairs come first.
            prize = CANDIDATES * graph.weights.max()
            graph = graph._replace(weights=prize - graph.weights)
            weight = prize * len(held.edges) - weight
        run = lemon.run(graph)
        if not isclose(weight, run.optimum, rel_tol=1e-11):
            raise AssertionError(f"{name}: the round weighs {weight}, and LEMON's {run.optimum}")
        if seed:  # The first loads the kernels.
            ours.append(seconds)
            theirs.append(run.seconds)
    ratios = Spread.of(own / other for own, other in zip(ours, theirs, strict=True))
    return [name, len(held.edges), Spread.of(ours, 1e-3), Spread.of(theirs, 1e-3), ratios]


def extend_row(size: int, as_column: Callable[[Any], Any], turns: int) -> list[object]:
    """The three take turns on one stream, so that a busy spell of the machine slows them alike."""
    rng, edges = np.random.default_rng(0), 20_000
    targets = Matcher(WINDOW.seconds * EDGES_A_SECOND), Matcher(WINDOW), Dispatcher(WINDOW)
    seconds = np.zeros((turns + 1, len(targets)))

    def feed(target: Any, calls: list[Any]) -> None:
        for columns in calls:
            target.extend(*columns)

    for turn in range(turns + 1):
        (us, vs), weights = rng.integers(1000, size=(2, edges)), rng.random(edges)
        times = 1.7e9 + (turn * edges + np.arange(edges)) / EDGES_A_SECOND
        parts = [slice(start, start + size) for start in range(0, edges, size)]
        for index, target in enumerate(targets):
            calls = [
                (text(us[at]), text(vs[at]), as_column(weights[at]), None, as_column(times[at]))
                for at in parts
            ]
            seconds[turn, index] = cpu_seconds(partial(feed, target, calls))[0]
    count, duration, assigning = seconds[1:].T
    kind = type(as_column(weights)).__name__
    cost = Spread.of(count, edges / 1e6)
    return [f"{size:,}", kind, cost, Spread.of(duration / count), Spread.of(assigning / count)]


def small_graph_bytes(graphs: int = 1000) -> float:
    """What is allocated for a matcher of 20 edges with text ids that has been read and saved."""
    rng = np.random.default_rng(0)

    def small_graph() -> Matcher:
        matcher = Matcher()
        us, vs = rng.integers(1000, size=(2, 20))
        matcher.extend(text(us), text(vs), rng.random(20))
        matcher.matching(), matcher.to_bytes()
        return matcher

    small_graph()
    tracemalloc.start()
    held = [small_graph() for _ in range(graphs)]
    allocated = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    return allocated / len(held)


def resident_bytes() -> int:
    gc.collect()
    status = Path("/proc/self/status").read_text(encoding="utf-8")
    return 1024 * int(status.partition("VmRSS:")[2].split()[0])


def memory_rows(events: int) -> Iterator[list[object]]:
    """Each second brings 1,000 new riders, 800 new cars, five candidates a rider and one round.

    A tenth of the riders cancel and half of the assigned cars are released. The other holds run
    out, and the riders left over expire. No vertex id or edge id is used again.
    """
    rng, dispatcher = np.random.default_rng(0), Dispatcher(WINDOW, bipartite=True, minimize=True)
    seen = second = expired = reported = 0
    while reported < 10:
        riders, cars = 1000 * second + np.arange(5000) // 5, 800 * second + rng.choice(800, 5000)
        ids, times = text(5000 * second + np.arange(5000), "offer-"), np.full(5000, second)
        dispatcher.extend(text(cars, "car-"), text(riders, "rider-"), rng.random(5000), ids, times)
        for rider in (cancelled := text(riders[::50], "rider-")):
            dispatcher.remove_vertex(rider, "v")
        held = dispatcher.assign()
        for pair in (released := held.edges[::2]):
            dispatcher.release(pair.u, "u", pair.seq)
        seen += len(ids) + len(cancelled) + len(released)
        second, expired = second + 1, expired + len(held.expired)
        if seen >= (reported + 1) * events // 10:
            reported += 1
            counts = seen, dispatcher.waiting, dispatcher.taken, expired
            sizes = len(dispatcher.to_bytes()), resident_bytes()
            yield [*(f"{count:,}" for count in counts), *(figure(size / 1e6) for size in sizes)]


def main(quick: bool) -> None:
    print_table(
        "A dispatcher whose ids never repeat",
        ["events", "waiting", "taken", "expired", "checkpoint MB", "resident MB"],
        memory_rows(200_000 if quick else 10_000_000),
    )
    try:
        with tempfile.TemporaryDirectory() as folder:
            lemon = Lemon(Path(folder))
            print_table(
                f"A round of {CANDIDATES:,} candidates with text ids",
                ["graph", "pairs", "`assign`, CPU ms", "LEMON's solve, CPU ms", "÷ LEMON"],
                (round_row(name, lemon, 1 if quick else 15) for name in ROUNDS),
            )
    except MissingPeerError as missing:
        print(f"{missing}\n")
    print_table(
        "`extend` with text ids: 1,000 vertices, 10,000 edges in the window",
        ["edges a call", "numbers", "count window, CPU µs an edge", "duration ÷", "dispatcher ÷"],
        (
            extend_row(size, as_column, 1 if quick else 21)
            for as_column in (np.asarray, np.ndarray.tolist)
            for size in (20, 80, 500, 5000)
        ),
    )
    print(f"A matcher of 20 edges with text ids takes {figure(small_graph_bytes() / 1000)} KB.")


if __name__ == "__main__":
    main(is_quick(__doc__))
