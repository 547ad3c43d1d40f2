"""Runs a consumer over a filled topic, and times it by the offsets that it commits."""

import functools
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from benchmarks.loads import Load
from testkit.processes import Child
from testkit.topics import Topic, Topics
from testkit.waiting import PATIENCE
from testkit.workers import Workers

WINDOW = 10_000
HERE = Path(__file__).resolve().parent
QUIX_PYTHON = HERE.parent / ".venv-quix" / "bin" / "python"
# The share of the topic in which windows fill and the JVM compiles, which is not timed.
_WARM_UP = 1 / 6
# A slow contender is timed on as much as it gets through in this long.
_LONGEST_SECONDS = 20.0


class Run(NamedTuple):
    edges_per_second: float
    snapshots_per_second: float


class _Commit(NamedTuple):
    seen_at: float
    records: int


@contextmanager
def group_on(source: Topic) -> Iterator[Workers]:
    """A new group on the topic. Its own topics are deleted afterwards."""
    topics = Topics(source.broker)
    topics.input = source
    with tempfile.TemporaryDirectory() as logs, Workers(topics, Path(logs)) as workers:
        yield workers
    own = [name for name in source.broker.admin.list_topics().topics if topics.group in name]
    for deletion in source.broker.admin.delete_topics(own).values() if own else ():
        deletion.result()


def slidematch(load: Load, *flags: str, workers: int = 1) -> Run:
    with group_on(load.topic) as group:
        started = [group.start("--window", str(WINDOW), *flags) for _ in range(workers)]
        return follow(load, group.topics, started)


def bare_loop(load: Load) -> Run:
    return _peer(load, [sys.executable, str(HERE / "bare_loop.py")])


def quix(load: Load) -> Run:
    return _peer(load, [str(QUIX_PYTHON), str(HERE / "quix_app.py")])


def kafka_streams(load: Load, mode: str) -> Run:
    """`mode` is "logged" or "volatile". The collector and the heap are chosen for throughput."""
    built = _build_kafka_streams()
    java = ["java", "-XX:+UseParallelGC", "-Xms3g", "-Xmx3g", "-cp", f"{built}:{built}/*", "Peer"]
    return _peer(load, java, mode)


def can_build_kafka_streams() -> bool:
    return bool(shutil.which("javac") and shutil.which("mvn"))


def follow(load: Load, topics: Topics, running: Sequence[Child]) -> Run:
    """The steady state: from the first commit after the warm-up to the last before the end."""
    commits = [_Commit(time.time(), 0)]
    steady: list[_Commit] = []
    while commits[-1].records < load.records:
        for process in running:
            assert process.running, process.log
        assert time.time() < commits[-1].seen_at + PATIENCE, running[0].log
        time.sleep(0.05)
        if (records := sum(load.topic.group_offsets(topics.group))) > commits[-1].records:
            commits.append(_Commit(time.time(), records))
            if _WARM_UP * load.records <= records < load.records:
                steady.append(commits[-1])
        if steady and time.time() > steady[0].seen_at + _LONGEST_SECONDS:
            break
    # A quick run's topic is too short to have a steady state.
    first, *_, last = steady if len(steady) > 1 else commits
    seconds = last.seen_at - first.seen_at
    times = (record.timestamp()[1] / 1000 for record in topics.output.scan())
    snapshots = sum(first.seen_at < written <= last.seen_at for written in times)
    edges = (last.records - first.records) * load.edges / load.records
    return Run(edges / seconds, snapshots / seconds)


def _peer(load: Load, program: list[str], *more: str) -> Run:
    with group_on(load.topic) as group, tempfile.TemporaryDirectory() as scratch:
        topics = group.topics
        # Quix Streams would date each snapshot like the record that called for it.
        topics.output.create(config={"message.timestamp.type": "LogAppendTime"})
        names = [topics.broker.bootstrap, topics.group, load.topic.name, topics.output.name]
        peer = Child([*program, *names, str(WINDOW), scratch, *more], Path(scratch) / "peer.log")
        try:
            return follow(load, topics, [peer])
        finally:
            peer.kill()


@functools.cache
def _build_kafka_streams() -> Path:
    source, built = HERE / "kafka_streams", HERE.parent / "build" / "kafka-streams"
    fetch = "org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy-dependencies"
    subprocess.run(["mvn", "-B", "-q", fetch, f"-DoutputDirectory={built}"], cwd=source, check=True)
    subprocess.run(["javac", "-cp", f"{built}/*", "-d", built, source / "Peer.java"], check=True)
    return built
