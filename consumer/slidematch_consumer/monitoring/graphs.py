"""Each graph as of its last committed snapshot, for the metrics, the routes and the page."""

import hashlib
import logging
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from prometheus_client.metrics_core import GaugeMetricFamily
from prometheus_client.registry import Collector

from slidematch_consumer.monitoring.figures import Figures, FigureTable
from slidematch_consumer.monitoring.metrics import Metrics
from slidematch_consumer.pipeline.graph import Graph
from slidematch_consumer.pipeline.publisher import GraphReport
from slidematch_consumer.pipeline.snapshot_json import certified_quality
from slidematch_consumer.text import graph_label

log = logging.getLogger(__name__)

OTHER_GRAPHS = "(other)"
_LONGEST_LABEL = 120

# Each metric's name, its field of `Figures`, and its help.
_BY_GRAPH = (
    ("instances", "instances", "Partial summaries of the window that the graph's sketch keeps."),
    ("stored_edges", "stored_edges", "Edges that the graph holds, of its window or its sketch."),
    ("state_bytes", "nbytes", "Memory that the graph's matcher holds."),
    (
        "certified_quality_ratio",
        "lowest_quality",
        "Weight divided by upper bound; the lowest, where graphs share a label.",
    ),
)
_BY_WORKER = (
    ("graphs", "graphs", "Graphs that this worker holds."),
    ("graphs_over_budget", "over_budget", "Graphs that store more than --max-stored-edges."),
)


class _Entry(NamedTuple):
    slot: int
    report: GraphReport


class GraphBoard(Collector):
    """The worker's thread writes, and the server's threads read."""

    def __init__(self, metrics: Metrics, labelled_graphs: int) -> None:
        self._metrics = metrics
        self._labelled_graphs = labelled_graphs
        self._partitions: dict[int, dict[bytes, _Entry]] = {}
        self._live: dict[int, Mapping[bytes, Graph]] = {}
        self._table = FigureTable()

    def restore(self, partition: int, reports: dict[bytes, GraphReport]) -> None:
        """Show a partition's graphs."""
        self.drop_partition(partition)
        self._partitions[partition] = {
            key: self._enter(self._table.add(key), report) for key, report in reports.items()
        }

    def follow(self, partition: int, graphs: Mapping[bytes, Graph]) -> None:
        """After `restore`: let the page read the partition's live graphs, as they come and go."""
        self._live[partition] = graphs

    def drop_partition(self, partition: int) -> None:
        """Stop showing them."""
        self._live.pop(partition, None)
        self._table.remove([entry.slot for entry in self._partitions.pop(partition, {}).values()])

    def update(self, partition: int, key: bytes, report: GraphReport | None) -> None:
        """Take a committed snapshot's report, or None for a graph that was dropped."""
        entries = self._partitions[partition]
        before = entries.get(key)
        if report is None:
            if before:
                self._table.remove([entries.pop(key).slot])
            return
        entries[key] = self._enter(before.slot if before else self._table.add(key), report)
        counted = before.report.stats.unmatchable_edges if before else 0
        if report.stats.unmatchable_edges > counted:
            self._metrics.unmatchable_edges.inc(report.stats.unmatchable_edges - counted)
        if before and before.report.stats.algorithm != report.stats.algorithm:
            log.info("graph %s now uses %s", graph_label(key), report.stats.algorithm)

    def snapshot(self, key: bytes) -> bytes | None:
        """The graph's latest committed snapshot in full, if this worker has one."""
        for entries in list(self._partitions.values()):
            if (entry := entries.get(key)) and entry.report.snapshot:
                return entry.report.snapshot
        return None

    def report(self, key: bytes) -> GraphReport | None:
        """The graph as of its last commit or restore, if it has had one."""
        for entries in list(self._partitions.values()):
            if entry := entries.get(key):
                return entry.report
        return None

    def live(self, key: bytes) -> Graph | None:
        """The graph that the worker is feeding, which runs ahead of its report. Only read it."""
        for graphs in list(self._live.values()):
            if graph := graphs.get(key):
                return graph
        return None

    def everything(self) -> Iterator[tuple[bytes, Graph, GraphReport | None]]:
        """Every live graph, with its report. The worker may go on meanwhile."""
        for partition, graphs in self._live.copy().items():
            entries = self._partitions.get(partition, {})
            for key, graph in dict(graphs).items():
                entry = entries.get(key)
                yield key, graph, entry.report if entry else None

    def total(self) -> Figures:
        """All graphs together, counting those that have no report yet."""
        graphs = sum(map(len, list(self._live.values())))
        return self._table.total()._replace(graphs=graphs)

    def collect(self) -> Iterator[GaugeMetricFamily]:
        """The largest graphs under their own labels, and the rest added up under one."""
        largest, rest = self._table.largest(self._labelled_graphs)
        by_label = {_label(key): figures for key, figures in sorted(largest.items())}
        if rest.graphs:
            by_label[OTHER_GRAPHS] = rest
        for name, field, text in _BY_GRAPH:
            family = GaugeMetricFamily(f"slidematch_{name}", text, labels=["graph"])
            for label, figures in by_label.items():
                family.add_metric([label], getattr(figures, field))
            yield family
        for name, field, text in _BY_WORKER:
            total = sum(getattr(figures, field) for figures in by_label.values())
            yield GaugeMetricFamily(f"slidematch_{name}", text, total)

    def _enter(self, slot: int, report: GraphReport) -> _Entry:
        stats = report.stats
        quality = certified_quality(report.weight, report.upper_bound)
        self._table.put(
            slot,
            Figures(
                1, stats.over_budget, stats.instances, stats.stored_edges, stats.nbytes, quality
            ),
        )
        return _Entry(slot, report)


def _label(key: bytes) -> str:
    """Short printable text that no other key shares, nor the label of the rest."""
    label = graph_label(key)
    if label == OTHER_GRAPHS:
        return "\\x28" + label[1:]
    if len(label) > _LONGEST_LABEL:
        return f"{label[:_LONGEST_LABEL]}…{hashlib.sha256(key).hexdigest()[:16]}"
    return label
