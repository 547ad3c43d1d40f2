"""What each algorithm stores, whether `nbytes` is honest, and whether memory stays flat (Linux)."""

import gc
import multiprocessing
import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.measuring import is_quick, print_table
from slidematch import Matcher, warm_up
from testkit.streams import synthetic

ALGORITHMS = ("full", "histogram", "blocks")
BATCH = 1000
MEGABYTE = 1e6


def resident_bytes() -> int:
    gc.collect()
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")


def in_fresh_process(measure: Callable[..., list[object]], *arguments: Any) -> list[object]:
    """Memory that an earlier measurement freed would hide the growth of the next."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(measure, arguments)


def stored_rows(window: int) -> Iterator[list[object]]:
    for kind, length in [("uniform", window), ("skewed", window), ("uniform", 10 * window)]:
        stream = synthetic(kind, 5 * length // 2)
        row: list[object] = [kind, f"{length:,}"]
        for algorithm in ("histogram", "blocks"):
            matcher = Matcher(length, algorithm)
            stored = size = instances = 0
            for start in range(0, len(stream.us), BATCH):
                matcher.extend(*stream.part(start, start + BATCH))
                stats = matcher.stats()
                stored, instances = max(stored, stats.stored_edges), max(instances, stats.instances)
                size = max(size, stats.nbytes)
            row += [f"{stored / length:.2%}", f"{size / MEGABYTE:.2f}", instances]
        yield row


def growth_row(algorithm: str, graphs: int, window: int, vertices: int) -> list[object]:
    """Two windows of edges a graph, with text ids made afresh as a decoder would make them."""
    warm_up()
    stream = synthetic("uniform", 2 * window, vertices)
    before = resident_bytes()
    matchers = [Matcher(window, algorithm) for _ in range(graphs)]
    for matcher in matchers:
        for start in range(0, 2 * window, BATCH):
            us, vs, weights = stream.part(start, start + BATCH)
            matcher.extend(*([f"id-{end}" for end in ends.tolist()] for ends in (us, vs)), weights)
        matcher.stats()
    reported = sum(matcher.stats().nbytes for matcher in matchers)
    grown = resident_bytes() - before
    sizes = (f"{size / MEGABYTE:.0f}" for size in (reported, grown))
    shape = (f"{count:,}" for count in (graphs, window, vertices))
    return [f"`{algorithm}`", *shape, *sizes, f"{reported / grown:.2f}"]


def flat_row(algorithm: str, edges: int) -> list[object]:
    warm_up()
    matcher = Matcher(10_000, algorithm)
    weights = np.random.default_rng(0)
    before, grown = resident_bytes(), []
    for start in range(0, edges, BATCH):
        seqs = np.arange(start, start + BATCH)
        matcher.extend(2 * seqs, 2 * seqs + 1, weights.random(BATCH), ids=seqs)
        if matcher.edges_seen % (edges // 10) == 0:
            matcher.matching()
            grown.append((resident_bytes() - before) / MEGABYTE)
    return [f"`{algorithm}`", *(f"{grown[tenth]:.1f}" for tenth in (1, 4, 9))]


def main() -> None:
    scale = 20 if is_quick(__doc__) else 1
    print_table(
        "The peaks of stored edges ÷ window, of `nbytes` and of instances; 1,000 vertices",
        ["stream", "window", "`histogram`", "MB", "instances", "`blocks`", "MB", "instances"],
        stored_rows(10**6 // scale),
    )
    shapes = [(algorithm, 100 // scale, 10**5, 1000) for algorithm in ALGORITHMS]
    shapes += [("full", 100 // scale, 10**4, 10**5), ("full", 10**5 // scale, 20, 20)]
    print_table(
        "`nbytes` beside the growth of the process, in MB",
        ["algorithm", "graphs", "window", "vertices", "`nbytes`", "growth", "ratio"],
        (in_fresh_process(growth_row, *shape) for shape in shapes),
    )
    edges = 10**7 // scale
    print_table(
        "Growth of the process in MB: ids that never repeat, window 10,000",
        ["algorithm", *(f"after {edges * tenths // 10:,} edges" for tenths in (2, 5, 10))],
        (in_fresh_process(flat_row, name, edges) for name in (*ALGORITHMS, "exact", "auto")),
    )


if __name__ == "__main__":
    main()
