"""LEMON's exact solver (Debian: liblemon-dev), as an oracle and as a peer to be timed."""

import shutil
import signal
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
#include <cstdlib>
#include <ctime>
#include <sys/time.h>
#include <lemon/matching.h>
#include <lemon/smart_graph.h>

double thread_seconds() {
    timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return now.tv_sec + 1e-9 * now.tv_nsec;
}

int main(int, char** arguments) {
    itimerval limit = {{0, 0}, {std::atoi(arguments[1]), 0}};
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
        setitimer(ITIMER_PROF, &limit, nullptr);
        double started = thread_seconds();
        lemon::MaxWeightedMatching<Graph, Graph::EdgeMap<double>> matching(graph, weights);
        matching.run();
        double seconds = thread_seconds() - started;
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

    def run(self, graph: EdgeArrays, limit: int = 0) -> Run:
        return self.run_all([graph], limit)[0]

    def run_all(self, graphs: Iterable[EdgeArrays], limit: int = 0) -> list[Run]:
        """Raises TimeoutError if a graph takes `limit` CPU seconds. 0 sets no limit."""
        request = b"".join(
            np.int64(len(graph.us)).tobytes() + np.rec.fromarrays(graph, _EDGE).tobytes()
            for graph in graphs
        )
        ended = subprocess.run([self._program, str(limit)], input=request, stdout=subprocess.PIPE)
        if ended.returncode == -signal.SIGPROF:
            raise TimeoutError(f"LEMON was stopped after {limit} s")
        ended.check_returncode()
        return [Run(*map(float, line.split())) for line in ended.stdout.splitlines()]
