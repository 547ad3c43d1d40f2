"""Many small graphs on one worker, against 100 large ones: rate, processor time and memory."""

from typing import NamedTuple

from benchmarks import contenders, loads
from benchmarks.contenders import follow, group_on
from benchmarks.measuring import Spread, is_quick, print_table
from testkit.broker import NO_JOIN_DELAY, Broker
from testkit.waiting import wait_until

EDGES_A_GRAPH = 20


class Usage(NamedTuple):
    edges_per_second: float
    cpu_seconds: float
    resident_bytes: float


def usage(load: loads.Load) -> Usage:
    """The rate to the last commit, and what the process has used once every graph is published."""
    with group_on(load.topic) as group:
        worker = group.start("--window", str(contenders.WINDOW))
        worker.wait_ready()
        rate = follow(load, group.topics, [worker]).edges_per_second if load.edges else 0
        worker.wait_until(lambda: worker.metric("slidematch_edges_total") >= load.edges, "the rest")
        published = -1.0

        def settled() -> bool:
            nonlocal published
            before, published = published, worker.metric("slidematch_snapshots_total")
            return published == before

        wait_until(settled, "the last snapshots", pause=2.5)
        cpu = worker.metric("process_cpu_seconds_total")
        return Usage(rate, cpu, worker.metric("process_resident_memory_bytes"))


def main(quick: bool) -> None:
    most, repeats = (10_000, 1) if quick else (100_000, 3)
    with Broker(timeouts=NO_JOIN_DELAY) as broker:
        idle = usage(loads.fill(broker, []))
        large = loads.fill(broker, loads.uniform(2 * most * EDGES_A_GRAPH, 100))
        small = {
            graphs: loads.fill(broker, loads.uniform(graphs * EDGES_A_GRAPH, graphs))
            for graphs in (most // 10, most)
        }
        rounds = [
            (contenders.slidematch(large), {graphs: usage(load) for graphs, load in small.items()})
            for _ in range(repeats)
        ]

    def row(graphs: int) -> list[object]:
        used = [each[graphs] for _, each in rounds]
        return [
            f"{graphs:,}",
            Spread.of((each.edges_per_second for each in used), 1000),
            Spread.of(
                each[graphs].edges_per_second / base.edges_per_second for base, each in rounds
            ),
            Spread.of((u.cpu_seconds - idle.cpu_seconds for u in used), small[graphs].edges / 1e6),
            Spread.of((u.resident_bytes - idle.resident_bytes for u in used), graphs * 1000),
        ]

    headings = ["graphs", "thousand edges a second", "÷ the 100-graph rate"]
    headings += ["CPU µs an edge", "resident KB a graph"]
    print_table(f"Graphs of {EDGES_A_GRAPH} edges", headings, map(row, small))


if __name__ == "__main__":
    main(is_quick(__doc__))
