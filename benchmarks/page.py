"""What people who watch the web page cost the poll loop."""

import gc
import random
import time
import tracemalloc
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context
from typing import NamedTuple

import numpy as np

from benchmarks.measuring import Spread, figure, is_quick, print_table
from slidematch_consumer.monitoring.graphs import GraphBoard
from slidematch_consumer.pipeline.publisher import report
from testkit.page import PlainWorker, ask, plain_worker

MILLISECOND = 1e-3
VIEWERS = (0, 1, 20)


class Case(NamedTuple):
    graphs: int
    edges: int
    vertices: int
    # The loop of a large graph only takes edges in, since its own solves would hide every pause.
    publishes: bool
    assign: bool = False

    def __str__(self) -> str:
        return f"{self.graphs:,} × {self.edges:,} edges{', --assign' if self.assign else ''}"

    def flags(self) -> dict[str, object]:
        if self.assign:
            return {"assign": True, "window": "1h"}
        return {"window": self.edges, "algorithm": "full"}


class Turn(NamedTuple):
    steps_a_second: float
    page_share: float
    longest_pause: float
    longest_step: float
    answers: list[tuple[int, float]]


def view(address: str, case: Case, seed: int, until: float) -> list[tuple[int, float]]:
    """Each second, ask for all that the page can show, with a new search and a new vertex."""
    chance, answers = random.Random(seed), []
    graph = f"graph-{chance.randrange(case.graphs)}"
    while time.time() < until:
        for name, fields in {
            "worker": {},
            "graphs": {"search": str(chance.randrange(100))},
            "graph": {"graph": graph},
            "drawing": {"graph": graph},
            "vertex": {"graph": graph, "vertex": str(chance.randrange(case.vertices))},
        }.items():
            if time.time() < until:
                began = time.perf_counter()
                answers.append((ask(address, name, **fields)[0], time.perf_counter() - began))
        time.sleep(1)
    return answers


def watch(address: str, case: Case, viewers: int, until: float) -> list[tuple[int, float]]:
    with ThreadPoolExecutor(max(viewers, 1)) as threads:
        each = threads.map(lambda seed: view(address, case, seed, until), range(viewers))
        return [answer for answers in each for answer in answers]


def loaded(worker: PlainWorker, case: Case) -> Callable[[], None]:
    """Fill the worker's graphs, and return one step of its loop."""
    chance = random.Random(1)

    def feed(graph: int, size: int) -> bytes:
        key, pick = b"graph-%d" % graph, chance.randrange
        ends = ((str(pick(case.vertices)), str(pick(case.vertices))) for _ in range(size))
        worker.feed(key, [(u, v, 1 + pick(1000)) for u, v in ends])
        return key

    def step() -> None:
        key = feed(chance.randrange(case.graphs), min(case.edges, 100))
        if case.publishes:
            worker.publish(key)

    for graph in range(case.graphs):
        worker.publish(feed(graph, case.edges))
    return step


def clocks() -> tuple[float, float]:
    """The time, and the processor time that all other threads have used."""
    return time.perf_counter(), time.process_time() - time.thread_time()


def rows(case: Case, seconds: float, turns: int) -> Iterator[tuple[object, ...]]:
    # The viewers have their own process, so that they do not compete for the worker's GIL.
    with (
        ProcessPoolExecutor(1, get_context("spawn")) as others,
        plain_worker(**case.flags()) as worker,
    ):
        step = loaded(worker, case)

        def take_turn(viewers: int) -> Turn:
            until = time.time() + seconds
            watching = others.submit(watch, worker.address, case, viewers, until)
            times = [clocks()]
            while time.time() < until or not watching.done():
                step()
                times.append(clocks())
            steps, pauses = np.diff(times, axis=0).T
            speed, share = len(steps) / steps.sum(), pauses.sum() / steps.sum()
            return Turn(speed, share, pauses.max(), steps.max(), watching.result())

        take_turn(1)
        rounds = [{viewers: take_turn(viewers) for viewers in VIEWERS} for _ in range(turns)]
    for viewers in VIEWERS:
        own = [each[viewers] for each in rounds]
        answers = [answer for turn in own for answer in turn.answers]
        waits = [seconds / MILLISECOND for status, seconds in answers if status == 200]
        yield (
            case,
            viewers,
            Spread.of(each[viewers].steps_a_second / each[0].steps_a_second for each in rounds),
            Spread.of(100 * turn.page_share for turn in own),
            Spread.of((turn.longest_pause for turn in own), MILLISECOND),
            Spread.of((turn.longest_step for turn in own), MILLISECOND),
            figure(float(np.median(waits))) if waits else "",
            f"{len(answers) - len(waits)} of {len(answers)}" if answers else "",
        )


def memory_row(case: Case) -> tuple[object, ...]:
    """What the board, which the metrics need too, keeps; and what the page adds once it is used."""

    def traced() -> int:
        gc.collect()
        return tracemalloc.get_traced_memory()[0]

    with plain_worker(**case.flags()) as worker:
        loaded(worker, case)
        graphs = worker.pipeline.graphs
        # So that what is imported or compiled on first use does not count.
        view(worker.address, case, 0, time.time() + 2)
        tracemalloc.start()
        board = GraphBoard(worker.monitor.metrics, 0)
        board.restore(0, {key: report(g.matcher.stats(), g.progress) for key, g in graphs.items()})
        with_board = traced()
        view(worker.address, case, 1, time.time() + 10)
        page = traced() - with_board
        tracemalloc.stop()
    return case, figure(with_board / case.graphs), figure(page / 1000)


def main() -> None:
    quick = is_quick(__doc__)
    scale, seconds, turns = (100, 1, 1) if quick else (1, 12, 3)
    cases = [
        Case(100_000 // scale, 10, 9, publishes=True),
        Case(100_000 // scale, 10, 9, publishes=True, assign=True),
        Case(1, 1_000_000 // scale, 100_000 // scale, publishes=False),
    ]
    print_table(
        "The poll loop while the page is watched: median (range)",
        [
            *("graphs", "viewers", "loop's speed, of unwatched", "page's CPU, % of a core"),
            "page's most CPU in one step, ms",
            *("longest step, ms", "median answer, ms", "told to try again"),
        ],
        (row for case in cases for row in rows(case, seconds, turns)),
    )
    print_table(
        "Memory",
        ["graphs", "the board, bytes a graph", "ten seconds of viewing, kB in all"],
        (memory_row(Case(graphs // scale, 10, 9, publishes=True)) for graphs in (1_000, 20_000)),
    )


if __name__ == "__main__":
    main()
