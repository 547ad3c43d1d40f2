"""The real edge streams in ../shared/data and their known optima.

The folder is not part of the repository. Mark a test that needs it with `needs_shared_data`.
"""

import csv
import functools
import gzip
import json
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

from testkit.streams import Stream

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
FLIGHTS = "nycflights13.csv.gz"
BIKES = "bayarea-bikes-2014.csv.gz"
FOOTBALL = "football-intl.csv.gz"
BITCOIN = "bitcoin-otc.csv.gz"

needs_shared_data = pytest.mark.skipif(
    not DATA.is_dir(), reason="the real data sets in ../shared/data are absent"
)


class Series(NamedTuple):
    """One graph under one window, with its optimum after certain numbers of edges."""

    file: str
    graph: str
    window: int
    optima: dict[int, float]

    @property
    def stream(self) -> Stream:
        return read_graphs(self.file)[self.graph]


class SmallGraph(NamedTuple):
    source: str
    edges: list[tuple[int | str, int | str, float]]
    optimum: float


@functools.cache
def read_graphs(file: str) -> dict[str, Stream]:
    """A file's edges by graph, in file order, with text ids. Most have one graph, "default"."""
    with gzip.open(DATA / file, "rt", encoding="utf-8", newline="") as lines:
        if ".konect" in file:
            rows = [line.split() for line in lines if not line.startswith("%")]
        else:
            rows = list(csv.reader(lines))
    header = rows.pop(0) if "weight" in rows[0] else []
    graphs = defaultdict(list)
    for row in rows:
        graphs[row.pop(0) if "graph" in header else "default"].append(row)
    return {
        graph: Stream(
            np.array([row[0] for row in edges], object),
            np.array([row[1] for row in edges], object),
            np.array([float(row[2]) for row in edges]),
        )
        for graph, edges in graphs.items()
    }


def known_optima() -> list[Series]:
    """All rows of optima.csv, grouped so that one pass over a stream meets a series in order."""
    series: dict[tuple[str, str, int], dict[int, float]] = defaultdict(dict)
    with (DATA / "optima.csv").open(encoding="utf-8") as lines:
        for row in csv.DictReader(lines):
            key = row["file"], row["graph"], int(row["window"])
            series[key][int(row["edges_seen"])] = float(row["optimum"])
    return [Series(*key, dict(sorted(optima.items()))) for key, optima in series.items()]


def small_optima() -> list[SmallGraph]:
    graphs = json.loads((DATA / "small-optima.json").read_text(encoding="utf-8"))
    return [
        SmallGraph(graph["source"], [tuple(edge) for edge in graph["edges"]], graph["optimum"])
        for graph in graphs
    ]
