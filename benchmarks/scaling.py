"""A worker's rate with ten times the stream, the window and the graphs, on real Kafka.

The records hold 500 edges each, so that the client's fixed cost a record hides nothing.
"""

from functools import partial

from benchmarks import contenders, loads
from benchmarks.contenders import WINDOW
from benchmarks.measuring import Spread, is_quick, print_table
from testkit.broker import NO_JOIN_DELAY, Broker

GRAPHS, EDGES_A_RECORD = 100, 500


def main(quick: bool) -> None:
    edges, repeats = (200_000, 1) if quick else (6_000_000, 3)
    with Broker(timeouts=NO_JOIN_DELAY) as broker:

        def fill(size: int, graphs: int) -> loads.Load:
            return loads.fill(broker, loads.uniform(size, graphs), EDGES_A_RECORD)

        short, long = fill(edges, GRAPHS), fill(10 * edges, GRAPHS)
        wide = fill(4 * edges, 10 * GRAPHS)
        cases = [(short, GRAPHS, WINDOW), (long, GRAPHS, WINDOW), (long, GRAPHS, 10 * WINDOW)]
        cases += [(wide, 10 * GRAPHS, WINDOW)]
        runs = [partial(contenders.slidematch, load, "--window", str(w)) for load, _, w in cases]
        rounds = [[run() for run in runs] for _ in range(repeats)]
    headings = ["edges", "graphs", "window", "thousand edges a second", "÷ the first"]
    print_table(
        "Ten times the stream, the window and the graphs",
        [*headings, "snapshots a second"],
        (
            [
                *(f"{count:,}" for count in (load.edges, graphs, window)),
                Spread.of((each[n].edges_per_second for each in rounds), 1000),
                Spread.of(each[n].edges_per_second / each[0].edges_per_second for each in rounds),
                Spread.of(each[n].snapshots_per_second for each in rounds),
            ]
            for n, (load, graphs, window) in enumerate(cases)
        ),
    )


if __name__ == "__main__":
    main(is_quick(__doc__))
