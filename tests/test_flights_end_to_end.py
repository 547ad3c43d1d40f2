"""The whole job: real flights, `feed`, real Kafka, `run` as a process, a plain reader, a scrape."""

import csv
import gzip
import json
from collections import defaultdict
from types import SimpleNamespace

import networkx
import pytest
from msgspec.structs import asdict
from prometheus_client.parser import text_string_to_metric_families

from slidematch_consumer.demo.flights import FLIGHTS
from slidematch_consumer.pipeline.snapshot_json import decode
from testkit.oracle import Model
from testkit.workers import slidematch

WINDOW, EVERY = 15_000, 8_000
SETTINGS = ("--window", str(WINDOW), "--every", str(EVERY))


def optimum_of(window):
    """Aircraft and destinations are two sides, so a cheapest flow finds it, and quickly."""
    flow = networkx.DiGraph()
    for flight in sorted(window.copies, key=lambda flight: flight.weight):
        flow.add_edge(flight.u, flight.v, weight=-int(flight.weight), capacity=1)
    aircraft = [node for node in flow if flow.out_degree(node)]
    destinations = [node for node in flow if flow.in_degree(node)]
    flow.add_edges_from([("source", node) for node in aircraft], capacity=1)
    flow.add_edges_from([(node, "sink") for node in destinations], capacity=1)
    flow.add_edge("sink", "source", capacity=len(destinations))
    return -networkx.min_cost_flow_cost(flow)


@pytest.fixture(scope="module")
def windows():
    """The window and its optimum, at each point where a snapshot is due."""
    models, due = defaultdict(lambda: Model(WINDOW)), {}
    with gzip.open(FLIGHTS, "rt") as lines:
        for row in csv.DictReader(lines):
            model = models[row["graph"]]
            model.add(row["u"], row["v"], float(row["weight"]))
            if model.edges_seen % EVERY == 0:
                window = Model(WINDOW, copies=list(model.copies))
                due[row["graph"], model.edges_seen] = window, optimum_of(window)
    return due


def by_point(snapshots):
    keyed = {(each["graph"], each["edges_seen"]): each for each in snapshots}
    assert len(keyed) == len(snapshots)
    return keyed


@pytest.mark.parametrize("algorithm", ["histogram", "blocks", "full", "exact", "auto"])
def test_flights_become_certified_snapshots_and_gauges(topics, workers, windows, algorithm):
    where = ("--bootstrap-servers", topics.broker.bootstrap, "--input-topic", topics.input.name)
    fed = slidematch("feed", str(FLIGHTS), *where, "--partitions", "3")
    assert fed.returncode == 0, fed.stderr
    worker = workers.start(*SETTINGS, "--algorithm", algorithm, "--interval", "0")
    counted = "slidematch_edges_total 120000"
    worker.wait_until(lambda: counted in worker.get("/metrics")[1], "all the flights")
    gauges = {
        (sample.name, sample.labels.get("graph")): sample.value
        for family in text_string_to_metric_families(worker.get("/metrics")[1])
        for sample in family.samples
    }
    worker.stop()
    worker.wait_until(topics.consumed, "readers to see the last commit")

    records = topics.output.read()
    published = by_point([json.loads(record.value()) for record in records])
    assert published.keys() == windows.keys()
    assert topics.dead_letter.read() == []
    latest = {}
    for record in records:
        latest[record.key().decode()] = snapshot = decode(record.value())
        assert snapshot.graph.encode() == record.key()
        assert snapshot.algorithm == algorithm.replace("auto", "full")
        window, optimum = windows[snapshot.graph, snapshot.edges_seen]
        window.check(SimpleNamespace(**asdict(snapshot), edges=snapshot.matching), optimum)
    for graph, snapshot in latest.items():
        assert gauges["slidematch_stored_edges", graph] == snapshot.stored_edges > 0
        assert gauges["slidematch_instances", graph] == snapshot.instances
        assert (snapshot.instances > 0) == (algorithm in ("histogram", "blocks"))

    printed = slidematch("match", str(FLIGHTS), *SETTINGS, "--algorithm", algorithm).stdout
    from_file = by_point([json.loads(line) for line in printed.splitlines()])
    for point, snapshot in published.items():
        assert snapshot | {"partition": None, "offset": None} == from_file[point]
