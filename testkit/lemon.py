"""LEMON's exact solver (Debian: liblemon-dev), as an oracle and as a peer to be timed."""

import shutil
import subprocess
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from testkit.shapes import EdgeArrays

_EDGE = np.dtype([("u", np.int32), ("v", np.int32), ("weight", np.float64)])

_DRIVER = r"""
#include <cstdint>
#include <cstdio>
#include <ctime>
#include <lemon/matching.h>
#include <lemon/smart_graph.h>

int main() {
    typedef lemon::SmartGraph Graph;
    struct { int32_t u, v; double weight; } edge;
    for (int64_t edges; std::fread(&edges, sizeof edges, 1, stdin);) {
        Graph graph;
        Graph::EdgeMap<double> weights(graph);
        while (edges-- && std::fread(&edge, sizeof edge, 1, stdin)) {
            while (graph.maxNodeId() < std::max(edge.u, edge.v)) graph.addNode();
            Graph::Edge added = graph.addEdge(graph.nodeFromId(edge.u), graph.nodeFromId(edge.v));
            weights[added] = edge.weight;
        }
        std::clock_t started = std::clock();
        lemon::MaxWeightedMatching<Graph, Graph::EdgeMap<double>> matching(graph, weights);
        matching.run();
        double seconds = double(std::clock() - started) / CLOCKS_PER_SEC;
        std::printf("%.9f %.17g\n", seconds, matching.matchingWeight());
    }
}
"""


class MissingPeerError(Exception):
    """Says what to install."""


class Run(NamedTuple):
    seconds: float
    """Processor time, without building the graph."""
    optimum: float


class Lemon:
    """Compiles the solver into `folder`."""

    def __init__(self, folder: Path, optimise: bool = True) -> None:
        self._program = folder / "lemon"
        if not shutil.which("g++"):
            raise MissingPeerError("LEMON was not run: install g++ and liblemon-dev.")
        level = "-O3" if optimise else "-O0"
        command = ["g++", level, "-DNDEBUG", "-x", "c++", "-", "-o", self._program, "-llemon"]
        if subprocess.run(command, input=_DRIVER, text=True, capture_output=True).returncode:
            raise MissingPeerError("LEMON was not run: it did not build; needs liblemon-dev.")

    def run(self, graph: EdgeArrays) -> Run:
        return self.run_all([graph])[0]

    def run_all(self, graphs: Iterable[EdgeArrays]) -> list[Run]:
        request = b"".join(
            np.int64(len(graph.us)).tobytes() + np.rec.fromarrays(graph, _EDGE).tobytes()
            for graph in graphs
        )
        lines = subprocess.check_output([self._program], input=request).splitlines()
        return [Run(*map(float, line.split())) for line in lines]
