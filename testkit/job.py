"""One matching job under test: its seeded input, its workers and the check of its output."""

import random
import threading
from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from signal import SIGKILL

from testkit.faults import Faults, Step
from testkit.threads import in_background
from testkit.topics import Record
from testkit.verifier import snapshots, verify
from testkit.waiting import PATIENCE
from testkit.workers import SLIDEMATCH, Worker, Workers, slidematch

# The successor of a static member need not wait for its session or its transaction to time out.
STATIC = ("-X", "group.instance.id=only")

# The broker's SHORT_TIMEOUTS stand in for these under the consumer protocol.
_SESSION = ("-X", "session.timeout.ms=3000", "-X", "heartbeat.interval.ms=300")
_QUICK = ("-X", "transaction.timeout.ms=4000", "-X", "topic.metadata.refresh.interval.ms=1000")


@dataclass
class Job:
    """Change the fields before the first worker starts. `interval` is in seconds."""

    workers: Workers
    settings: Sequence[str] = ("--window", "40")
    every: int = 10
    interval: float = 0
    protocol: str = "classic"
    short_timeouts: bool = True
    # With Java's partitioner, these fall two each on four partitions.
    graphs: Sequence[str] = tuple(f"g{number}" for number in range(8))

    def __post_init__(self) -> None:
        self.topics = self.workers.topics
        self._random = random.Random(1)
        self._edges_made = 0

    def edges(self, count: int) -> list[dict[str, object]]:
        """The next edges of a seeded stream on 20 vertices."""
        draw = self._random.randrange
        self._edges_made += count
        return [
            {"u": f"v{draw(20)}", "v": f"v{draw(20)}", "weight": draw(1, 1000)}
            for _ in range(count)
        ]

    def records(self, edges_a_graph: int) -> list[Record]:
        """So many single edges for each graph and one unusable record, shuffled."""
        records: list[Record] = [
            (graph, edge) for graph in self.graphs for edge in self.edges(edges_a_graph)
        ]
        records.append((self._random.choice(self.graphs), b"no edge %f" % self._random.random()))
        self._random.shuffle(records)
        return records

    def feed(self, edges_a_graph: int = 25) -> None:
        self.topics.input.write(self.records(edges_a_graph))

    def under_load(
        self, edges_a_graph: int = 2, pause: float = 0.1
    ) -> AbstractContextManager[None]:
        """Feed again after each pause, until the block ends."""

        def keep_feeding(done: threading.Event) -> None:
            while not done.wait(pause):
                self.feed(edges_a_graph)

        return in_background(keep_feeding)

    def start(self, *flags: str, faults: Faults | None = None) -> Worker:
        """Start a worker. `flags` override the job's own."""
        return self.workers.start(
            *self.settings,
            *(("--every", str(self.every)) if self.every else ()),
            *("--interval", f"{self.interval}s", "--group-protocol", self.protocol),
            *(_SESSION if self.short_timeouts and self.protocol == "classic" else ()),
            *(_QUICK if self.short_timeouts else ()),
            *flags,
            launcher=faults.launcher if faults else SLIDEMATCH,
        )

    def drain(self, worker: Worker) -> Worker:
        """Wait, while the worker lives, until the group has committed all of the input."""
        worker.wait_until(self.topics.consumed, "the input to be consumed")
        return worker

    def kill_in_a_commit(self, step: Step, faults: Faults, *flags: str) -> None:
        """Run a worker that catches up, and then dies at this step of a commit of snapshots."""
        worker = self.start(*flags, faults=faults)
        self.feed()
        self.drain(worker)
        faults.set_trap(SIGKILL, step, key_prefix="g")
        self.feed()
        assert worker.wait(PATIENCE) == -SIGKILL, worker.log

    def edges_seen(self) -> dict[str, int]:
        """What each graph's latest snapshot says."""
        return {each["graph"]: each["edges_seen"] for each in snapshots(self.topics.output)}

    def last_words(self, worker: Worker) -> str:
        """The last line of a worker that must stop by itself, with status 1 and no traceback."""
        assert worker.wait(PATIENCE) == 1, worker.log
        assert "Traceback" not in worker.log, worker.log
        return worker.log.splitlines()[-1]

    def reset(self, *flags: str) -> tuple[int, str]:
        """Run `slidematch reset`, and return its status and message."""
        result = slidematch(
            *("reset", "--yes", "--bootstrap-servers", self.topics.broker.bootstrap),
            *("--group-id", self.topics.group, "--input-topic", self.topics.input.name, *flags),
        )
        return result.returncode, result.stderr

    def verify(self) -> None:
        verify(self.topics, self.settings, every=self.every, interval=self.interval > 0)

    def finish(self, *workers: Worker) -> None:
        """Let these workers consume the input, stop them, and verify all that was committed."""
        for worker in workers:
            worker.wait_ready()
        self.drain(workers[0])
        if self.interval:
            # A change is published by whoever owns its partition next, so let that happen.
            workers[0].wait_until(
                lambda: sum(self.edges_seen().values()) >= self._edges_made, "the last snapshots"
            )
        for worker in workers:
            worker.stop()
        self.drain(workers[0])
        self.verify()
