"""Workers behind the real HTTP server, for the page's tests, benchmark and screenshot."""

import json
import subprocess
import urllib.error
import urllib.request
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any
from urllib.parse import urlencode

from slidematch_consumer.events.model import Edge
from slidematch_consumer.monitoring.monitor import Monitor
from slidematch_consumer.monitoring.server import serving
from slidematch_consumer.pipeline.pipeline import Item, Pipeline
from slidematch_consumer.settings.commands import RunSettings
from slidematch_consumer.settings.loading import from_flags
from testkit.processes import LOOPBACK, free_port
from testkit.waiting import PATIENCE
from testkit.workers import SLIDEMATCH

_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def ask(address: str, name: str, **fields: str | bytes) -> tuple[int, Any]:
    """The status and JSON of `/api/<name>`."""
    try:
        response = _DIRECT.open(f"{address}/api/{name}?{urlencode(fields)}", timeout=PATIENCE)
    except urllib.error.HTTPError as error:
        response = error
    with response:
        return response.status, json.load(response)


def answer_of(address: str, name: str, **fields: str | bytes) -> Any:
    """The JSON of `/api/<name>`, or {} while the worker is starting, busy or without the graph."""
    try:
        status, answer = ask(address, name, **fields)
    except OSError:
        return {}
    assert status in (200, 404, 503), answer
    return answer if status == 200 else {}


@contextmanager
def demo_page(*arguments: str) -> Iterator[str]:
    """Run `slidematch demo`, and give the address at which its page will be."""
    port = free_port()
    command = [*SLIDEMATCH, "demo", *arguments, "--metrics-port", str(port)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as demo:
        try:
            yield f"http://{LOOPBACK}:{port}"
        finally:
            demo.terminate()


class PlainWorker:
    """Feeds one partition's pipeline, and tells the monitor as a worker does after a commit."""

    def __init__(self, settings: RunSettings, monitor: Monitor, address: str) -> None:
        self.monitor, self.address = monitor, address
        self.pipeline = Pipeline(settings, 0)
        monitor.graphs.restore(0, {})
        monitor.graphs.follow(0, self.pipeline.held)
        monitor.health.joined = True

    def send(self, key: bytes, item: Item) -> None:
        self.pipeline.process([key], [item], [0])

    def feed(self, key: bytes, edges: Iterable[tuple[str, str, float]], at: float = 0.0) -> None:
        batch = [Edge(u, v, weight, timestamp=at) for u, v, weight in edges]
        self.send(key, batch)
        self.monitor.metrics.edges.inc(len(batch))

    def publish(self, *keys: bytes) -> None:
        """Take a snapshot of these graphs, and commit all that is pending."""
        self.pipeline.snapshot(keys)
        for publication in self.pipeline.take_output().publications:
            self.monitor.graphs.update(0, publication.key, publication.report)

    def add(self, key: bytes, edges: Iterable[tuple[str, str, float]], at: float = 0.0) -> None:
        self.feed(key, edges, at)
        self.publish(key)

    def ask(self, name: str, **fields: str | bytes) -> tuple[int, Any]:
        return ask(self.address, name, **fields)

    def get(self, name: str, **fields: str | bytes) -> Any:
        """The JSON of a request that must succeed."""
        status, answer = self.ask(name, **fields)
        assert status == 200, answer
        return answer


@contextmanager
def plain_worker(**flags: object) -> Iterator[PlainWorker]:
    settings = from_flags(RunSettings, {"metrics_port": 0, **flags})
    monitor = Monitor(settings)
    with serving(monitor, settings) as address:
        yield PlainWorker(settings, monitor, address)
