"""Three real Apache Kafka nodes on loopback, each a broker and a controller, that can be harmed."""

import re
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from functools import cached_property
from signal import SIGCONT, SIGKILL, SIGSTOP, SIGTERM
from threading import Event
from typing import Self

from confluent_kafka import KafkaException
from confluent_kafka.admin import AdminClient

from testkit.broker import SINGLE_NODE
from testkit.broker_hosts import java_host
from testkit.network import WRITE_TXN_MARKERS, Network, Request
from testkit.processes import LOOPBACK, free_port
from testkit.waiting import wait_until

NODES = (1, 2, 3)
# With one partition each, the leaders of these topics are the two coordinators.
GROUP_LOG, TRANSACTION_LOG = "__consumer_offsets", "__transaction_state"

# `default.replication.factor` stays at Kafka's 1, so a topic has three copies only if it asks.
_REPLICATED = {
    "offsets.topic.replication.factor": 3,
    "transaction.state.log.replication.factor": 3,
    "transaction.state.log.min.isr": 2,
    "min.insync.replicas": 2,
    # A node that has come back leads its share again before the next fault.
    "leader.imbalance.check.interval.seconds": 2,
}
# The client ids that a node uses towards the others.
_NODE_AS_CLIENT = re.compile(r"(?:raft-client-|broker-)?(\d)(?:-.*)?")


class Cluster:
    """Stands in for a `Broker`. It has Kafka's own timeouts, unless `timeouts` changes them."""

    replication = len(NODES)

    def __init__(self, timeouts: Mapping[str, object] | None = None) -> None:
        self.network = Network()
        self._timeouts = timeouts or {}
        self._hosts = {node: java_host() for node in NODES}
        self._properties: dict[int, str] = {}
        self._cleanup = ExitStack()

    def __enter__(self) -> Self:
        with ExitStack() as cleanup:
            cleanup.enter_context(self.network)
            for host in self._hosts.values():
                cleanup.callback(host.remove)
            self._configure()
            for node in NODES:
                self._start(node)
            self.wait_until_whole()
            self._cleanup = cleanup.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        # Destroying a client just as its broker dies can hang.
        vars(self).pop("admin", None)
        self._cleanup.close()

    @property
    def client_config(self) -> dict[str, object]:
        """For clients that fail over quickly, so that a silence is the worker's and not theirs."""
        return {
            "bootstrap.servers": self.bootstrap,
            "reconnect.backoff.max.ms": 500,
            "socket.timeout.ms": 5000,
            "topic.metadata.refresh.interval.ms": 1000,
            "metadata.max.age.ms": 900_000,
            "metadata.recovery.strategy": "none",
            "log_level": 0,
        }

    @cached_property
    def admin(self) -> AdminClient:
        return AdminClient(self.client_config)

    def leader(self, topic: str) -> int:
        """The node that leads the topic's first partition."""

        def known() -> int | None:
            with suppress(KafkaException, KeyError):
                return max(self.admin.list_topics(timeout=2).topics[topic].partitions[0].leader, 0)
            return None

        return wait_until(known, f"a leader of {topic}")

    @contextmanager
    def killed(self, node: int) -> Iterator[None]:
        """SIGKILL the node, and start it again when the block ends."""
        self._hosts[node].end(SIGKILL)
        try:
            yield
        finally:
            self._start(node)

    @contextmanager
    def frozen(self, node: int) -> Iterator[None]:
        self._hosts[node].send(SIGSTOP)
        try:
            yield
        finally:
            self._hosts[node].send(SIGCONT)

    def cut_off(self, node: int, *, from_clients: bool = True) -> AbstractContextManager[None]:
        """The node runs on, and hears neither the other nodes nor, by default, any client."""
        return self.network.cut(lambda request: _crosses(request, node, from_clients))

    @contextmanager
    def cut_off_as_a_commit_ends(self, node: int) -> Iterator[None]:
        """Cut it off just as another node, the coordinator, tells it how a transaction ended."""
        has_begun = Event()

        def holds_back(request: Request) -> bool:
            crosses = _crosses(request, node, from_clients=True)
            if crosses and request.api == WRITE_TXN_MARKERS:
                has_begun.set()
            return crosses and has_begun.is_set()

        with self.network.cut(holds_back):
            wait_until(has_begun.is_set, "a commit to end")
            yield

    def client_cut_off(self, client_id: str, *nodes: int) -> AbstractContextManager[None]:
        return self.network.cut(lambda each: each.client_id == client_id and each.node in nodes)

    def restart_in_turn(self) -> None:
        """A rolling restart: each node shuts down in good order, once all copies are in sync."""
        for node in NODES:
            self._hosts[node].end(SIGTERM)
            self._start(node)
            self.wait_until_whole()

    def wait_until_whole(self) -> None:
        """Wait until every copy is in sync, and each partition is back with its first leader."""
        wait_until(self._is_whole, "the cluster to be whole", timeout=240, pause=0.5)

    def _is_whole(self) -> bool:
        for node, host in self._hosts.items():
            if not host.running:
                raise RuntimeError(f"node {node} has stopped:\n{host.log[-4000:]}")
        with suppress(KafkaException):
            found = self.admin.list_topics(timeout=2)
            partitions = [p for topic in found.topics.values() for p in topic.partitions.values()]
            in_sync = all(len(each.isrs) == len(each.replicas) for each in partitions)
            spread = all(each.leader == each.replicas[0] for each in partitions)
            return len(found.brokers) == len(NODES) and in_sync and spread
        return False

    def _configure(self) -> None:
        ports = {node: (free_port(), free_port()) for node in NODES}
        fronts = {
            node: [f"{LOOPBACK}:{self.network.relay(node, port)}" for port in ports[node]]
            for node in NODES
        }
        self.bootstrap = ",".join(broker for broker, _ in fronts.values())
        voters = ",".join(f"{node}@{controller}" for node, (_, controller) in fronts.items())
        listeners = "PLAINTEXT://{},CONTROLLER://{}"
        for node in NODES:
            properties = SINGLE_NODE | _REPLICATED | dict(self._timeouts)
            properties |= {
                "node.id": node,
                "listeners": listeners.format(*(f"{LOOPBACK}:{port}" for port in ports[node])),
                "advertised.listeners": listeners.format(*fronts[node]),
                "controller.quorum.voters": voters,
            }
            self._properties[node] = "\n".join(f"{k}={v}" for k, v in properties.items())

    def _start(self, node: int) -> None:
        self._hosts[node].start(self._properties[node], ())


def _crosses(request: Request, node: int, from_clients: bool) -> bool:
    caller = _NODE_AS_CLIENT.fullmatch(request.client_id)
    if caller is None:
        return from_clients and request.node == node
    return (int(caller[1]) == node) != (request.node == node)
