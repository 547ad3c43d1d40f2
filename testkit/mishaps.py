"""What can befall a cluster, and a job that is kept under load and watched while it does."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager
from functools import partial
from typing import NamedTuple

from confluent_kafka import OFFSET_BEGINNING, Consumer, TopicPartition

from testkit.assignments import verify_assignments
from testkit.closed_loop import ClosedLoop, Rides
from testkit.cluster import GROUP_LOG, NODES, TRANSACTION_LOG, Cluster
from testkit.job import Job
from testkit.threads import in_background
from testkit.topics import Topic
from testkit.waiting import wait_until
from testkit.workers import Workers

PARTITIONS = 4
ROLES = ("input", "state", "output", "group coordinator", "transaction coordinator")
BROKER_HARMS = {
    "kill": Cluster.killed,
    "freeze": Cluster.frozen,
    "cut off": Cluster.cut_off,
    "cut off from its peers": partial(Cluster.cut_off, from_clients=False),
}
ROLLING_RESTART = "rolling restart"
AS_A_COMMIT_ENDS = "cut off as a commit ends"
WORKER_FROM_ONE, WORKER_FROM_ALL = "cut a worker from one broker", "cut a worker from all brokers"

# Longer than a transaction and a classic session.
_WORKER_CUT_SECONDS = 18.0
_FEED_SECONDS = 0.5
_ASSIGN_WINDOW_SECONDS = 5
# A commit that was under way when harm struck may still go through, and shows no recovery.
_IN_FLIGHT_SECONDS = 2.0


class Mishap(NamedTuple):
    """`role` picks the broker, where the harm is done to one."""

    harm: str
    role: str = ""


MISHAPS = (
    *(Mishap(harm, role) for role in ROLES for harm in BROKER_HARMS),
    Mishap(ROLLING_RESTART),
    Mishap(WORKER_FROM_ONE, "output"),
    Mishap(WORKER_FROM_ONE, "group coordinator"),
    Mishap(WORKER_FROM_ALL),
)


class Silences:
    """Reads the output as a user would, and times the gaps in each graph's snapshots."""

    def __init__(self, topic: Topic) -> None:
        self._topic = topic
        self._written_at: dict[bytes, float] = {}
        self._read_at: dict[bytes, float] = {}
        self._longest = 0.0

    def graphs_written_since(self, moment: float) -> int:
        return sum(written > moment for written in list(self._written_at.values()))

    def take_longest(self) -> float:
        """The longest gap that has ended since the last call."""
        longest, self._longest = self._longest, 0.0
        return longest

    @contextmanager
    def watching(self) -> Iterator[None]:
        with in_background(self._watch):
            yield

    def _watch(self, done: threading.Event) -> None:
        config = {"group.id": "unused", "enable.auto.commit": False}
        with closing(Consumer(self._topic.broker.client_config | config)) as reader:
            name = self._topic.name
            reader.assign([TopicPartition(name, p, OFFSET_BEGINNING) for p in range(PARTITIONS)])
            while not done.is_set():
                for record in reader.consume(1000, 0.1):
                    if record.error() is None:
                        graph, now = record.key(), time.monotonic()
                        self._longest = max(self._longest, now - self._read_at.get(graph, now))
                        self._read_at[graph] = now
                        self._written_at[graph] = record.timestamp()[1] / 1000


class WatchedJob:
    """Two workers with their default timeouts, publishing snapshots or, with `assign`, rounds."""

    def __init__(self, workers: Workers, protocol: str, assign: bool) -> None:
        self.topics = workers.topics
        self.cluster: Cluster = self.topics.broker
        self._workers = workers
        self._job = Job(workers, interval=1, protocol=protocol, short_timeouts=False)
        self._loop = None
        if assign:
            window = ("--window", f"{_ASSIGN_WINDOW_SECONDS}s", "--hold", "forever")
            self._job.settings, self._job.every = ("--assign", *window, *Rides.flags), 0
            worlds = {graph: Rides(seed) for seed, graph in enumerate(self._job.graphs)}
            self._loop = ClosedLoop(self.topics, worlds, step_seconds=_FEED_SECONDS)
        self._silences = Silences(self.topics.output)

    @contextmanager
    def running(self) -> Iterator[None]:
        """Start the workers, which make their own topics, and keep them under load."""
        self.topics.input.create(PARTITIONS)
        for number in range(2):
            self._job.start("-X", f"client.id=worker-{number}")
        for worker in self._workers.started:
            worker.wait_ready()
        with ExitStack() as load:
            load.enter_context(self._silences.watching())
            load.enter_context(
                self._loop.running() if self._loop else self._job.under_load(1, _FEED_SECONDS)
            )
            self._wait_until_calm()
            yield

    def suffer(self, mishap: Mishap) -> float:
        """Do the harm, undo it and let all settle. Returns the longest silence of any graph."""
        self._silences.take_longest()
        if mishap.harm == ROLLING_RESTART:
            self.cluster.restart_in_turn()
        elif mishap.harm == AS_A_COMMIT_ENDS:
            coordinator = self.node_in("transaction coordinator")
            with self.cluster.cut_off_as_a_commit_ends(NODES[NODES.index(coordinator) - 1]):
                self.wait_for_output(time.time() + _IN_FLIGHT_SECONDS)
        elif mishap.harm in BROKER_HARMS:
            with BROKER_HARMS[mishap.harm](self.cluster, self.node_in(mishap.role)):
                self.wait_for_output(time.time() + _IN_FLIGHT_SECONDS)
        else:
            with self.first_worker_cut_off(*[self.node_in(mishap.role)] if mishap.role else NODES):
                time.sleep(_WORKER_CUT_SECONDS)  # the scenario itself, not a wait
        self._wait_until_calm()
        return self._silences.take_longest()

    def node_in(self, role: str) -> int:
        topics = self.topics
        led = topics.input.name, topics.state.name, topics.output.name, GROUP_LOG, TRANSACTION_LOG
        return self.cluster.leader(led[ROLES.index(role)])

    def first_worker_cut_off(self, *nodes: int) -> AbstractContextManager[None]:
        return self.cluster.client_cut_off("worker-0", *nodes)

    def wait_for_output(self, since: float) -> None:
        graphs = len(self._job.graphs)
        self._wait(lambda: self._silences.graphs_written_since(since) == graphs, "new output")

    def finish(self) -> str:
        """Once the load has ended, stop the workers, verify, and say how much was checked."""
        workers = self._workers.started
        for worker in workers:
            assert "--on-state-loss" not in worker.log, f"a false alarm:\n{worker.log[-4000:]}"
        if self._loop is None:
            self._job.finish(*workers)
            return f"{len(self.topics.output.read()):,} snapshots"
        self._job.drain(workers[0])
        for worker in workers:
            worker.stop()
        self._job.drain(workers[0])
        outcomes = verify_assignments(
            self.topics,
            window=_ASSIGN_WINDOW_SECONDS,
            bipartite=True,
            cancelled_at=self._loop.cancelled_at,
        )
        assert outcomes["assigned"], "nobody was assigned, so nothing was checked"
        return f"{outcomes['assigned'] // 2:,} assigned pairs"

    def _wait_until_calm(self) -> None:
        self.cluster.wait_until_whole()
        workers = self._workers.started
        self._wait(lambda: all(each.get("/readyz")[0] == 200 for each in workers), "readiness")
        # The admin client's view of a group crashes the process once the coordinator has moved.
        self._wait(lambda: all(each.partitions == PARTITIONS // 2 for each in workers), "shares")
        self.wait_for_output(time.time())

    def _wait(self, condition: Callable[[], bool], what: str) -> None:
        def checked() -> bool:
            for worker in self._workers.started:
                assert worker.running, f"a worker has exited:\n{worker.log[-4000:]}"
            return condition()

        wait_until(checked, what, pause=0.25)
