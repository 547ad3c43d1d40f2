"""A real single-node Apache Kafka on loopback. `python -m testkit.broker` runs one on port 9092."""

import argparse
import signal
import socket
import sys
import time
from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property
from typing import Self

import trustme
from confluent_kafka import KafkaException
from confluent_kafka.admin import AdminClient
from cryptography.hazmat.primitives.serialization import (
    Encoding,
    NoEncryption,
    PrivateFormat,
    load_pem_private_key,
)

from testkit.broker_hosts import KAFKA_VERSION, BrokerUnavailableError, choose_host
from testkit.processes import LOOPBACK, free_port
from testkit.waiting import wait_until

SINGLE_NODE = {
    "process.roles": "broker,controller",
    "node.id": 1,
    "controller.listener.names": "CONTROLLER",
    "inter.broker.listener.name": "PLAINTEXT",
    "listener.security.protocol.map": "CONTROLLER:PLAINTEXT,PLAINTEXT:PLAINTEXT,SECURE:SASL_SSL",
    "auto.create.topics.enable": "false",
    "offsets.topic.num.partitions": 1,
    "offsets.topic.replication.factor": 1,
    "transaction.state.log.num.partitions": 1,
    "transaction.state.log.replication.factor": 1,
    "transaction.state.log.min.isr": 1,
    "num.network.threads": 2,
    "num.io.threads": 2,
    "background.threads": 2,
    "log.cleaner.dedupe.buffer.size": 8 << 20,
    "log.index.size.max.bytes": 1 << 20,
}

NO_JOIN_DELAY = {"group.initial.rebalance.delay.ms": 0}

# So that tests notice a dead member or writer quickly.
SHORT_TIMEOUTS = {
    **NO_JOIN_DELAY,
    "group.min.session.timeout.ms": 1000,
    "group.consumer.min.session.timeout.ms": 1000,
    "group.consumer.session.timeout.ms": 4000,
    "group.consumer.min.heartbeat.interval.ms": 100,
    "group.consumer.heartbeat.interval.ms": 300,
    "transaction.abort.timed.out.transaction.cleanup.interval.ms": 500,
    # A restarted broker cannot register until the killed one's lease has run out.
    "broker.session.timeout.ms": 3000,
    "broker.heartbeat.interval.ms": 500,
}


class Broker:
    """Runs from entering the `with` block to leaving it, and never outlives this process.

    `timeouts={}` keeps Kafka's defaults. `users` (name to password) adds a listener for SASL/PLAIN
    and OAUTHBEARER over TLS, reached with `login`. There everything is denied until an ACL for
    `User:<name>` allows it. Clients of the plain listener, `admin` among them, may do anything.
    """

    replication = 1

    def __init__(
        self,
        port: int | None = None,
        *,
        timeouts: Mapping[str, object] = SHORT_TIMEOUTS,
        users: Mapping[str, str] | None = None,
    ) -> None:
        self._host = choose_host()
        self._ports = {"PLAINTEXT": port or free_port()}
        self._properties: dict[str, object] = {**SINGLE_NODE, **timeouts}
        if users:
            self._ports["SECURE"] = free_port()
            self._authority = trustme.CA()
            self._properties |= _security(self._authority, users)
        self._properties |= _listeners(self._host.listen_address, self._ports)
        self.bootstrap = f"{LOOPBACK}:{self._ports['PLAINTEXT']}"

    def __enter__(self) -> Self:
        try:
            self.start()
        except BaseException:
            self._host.remove()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        # Destroying a client just as its broker dies can hang.
        vars(self).pop("admin", None)
        self._host.remove()

    @property
    def running(self) -> bool:
        return self._host.running

    @property
    def client_config(self) -> dict[str, object]:
        """Where a plain client starts from; it keeps quiet while the broker is away."""
        return {
            "bootstrap.servers": self.bootstrap,
            "reconnect.backoff.max.ms": 300,
            # After bootstrapping again, librdkafka would wait for a coordinator that it has closed.
            "metadata.recovery.strategy": "none",
            "log_level": 0,
        }

    @cached_property
    def admin(self) -> AdminClient:
        return AdminClient(self.client_config)

    def login(self, user: str, password: str) -> dict[str, str]:
        """Client properties for the secure listener."""
        return {
            "bootstrap.servers": f"{LOOPBACK}:{self._ports['SECURE']}",
            "security.protocol": "SASL_SSL",
            "ssl.ca.pem": self._authority.cert_pem.bytes().decode(),
            "sasl.mechanism": "PLAIN",
            "sasl.username": user,
            "sasl.password": password,
        }

    def start(self) -> None:
        """Start, after `kill` on the same ports and data, and wait until it serves."""
        properties = "\n".join(f"{name}={value}" for name, value in self._properties.items())
        self._host.start(properties, list(self._ports.values()))
        wait_until(self._serves, "Kafka to start")

    def kill(self) -> None:
        """SIGKILL the broker."""
        self._host.kill()

    def _serves(self) -> bool:
        if not self.running:
            raise RuntimeError(f"Kafka did not start:\n{self._host.log[-4000:]}")
        try:
            return bool(self.admin.list_topics(timeout=1).brokers)
        except KafkaException:
            return False


def _listeners(listen_address: str, ports: Mapping[str, int]) -> dict[str, str]:
    controller = f"{LOOPBACK}:{free_port()}"

    def at(address: str) -> str:
        return ",".join(f"{name}://{address}:{port}" for name, port in ports.items())

    return {
        "listeners": f"{at(listen_address)},CONTROLLER://{controller}",
        "advertised.listeners": at(LOOPBACK),
        "controller.quorum.voters": f"1@{controller}",
    }


def _security(authority: trustme.CA, users: Mapping[str, str]) -> dict[str, str]:
    certificate = authority.issue_cert(LOOPBACK, "localhost")
    key = load_pem_private_key(certificate.private_key_pem.bytes(), password=None)
    pkcs8 = key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption())
    accounts = " ".join(f'user_{name}="{password}"' for name, password in users.items())
    return {
        "ssl.keystore.type": "PEM",
        "ssl.keystore.key": pkcs8.decode().replace("\n", " "),
        "ssl.keystore.certificate.chain": (
            certificate.cert_chain_pems[0].bytes().decode().replace("\n", " ")
        ),
        "sasl.enabled.mechanisms": "PLAIN,OAUTHBEARER",
        # Kafka's own validator of unsigned tokens. A connection ends when its token expires.
        "listener.name.secure.oauthbearer.sasl.jaas.config": (
            "org.apache.kafka.common.security.oauthbearer.OAuthBearerLoginModule required "
            'unsecuredLoginStringClaim_sub="broker";'
        ),
        "listener.name.secure.oauthbearer.connections.max.reauth.ms": "60000",
        "listener.name.secure.plain.sasl.jaas.config": (
            f"org.apache.kafka.common.security.plain.PlainLoginModule required {accounts};"
        ),
        "authorizer.class.name": "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
        "super.users": "User:ANONYMOUS",
    }


def main() -> None:
    parser = argparse.ArgumentParser(description="Run Apache Kafka on loopback until interrupted.")
    parser.add_argument("--port", type=int, default=9092)
    port = parser.parse_args().port
    try:
        # Otherwise whatever holds the port would be mistaken for the new broker.
        socket.create_server((LOOPBACK, port)).close()
    except OSError as error:
        sys.exit(f"Cannot listen on {LOOPBACK}:{port}: {error.strerror}")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with suppress(KeyboardInterrupt), Broker(port, timeouts=NO_JOIN_DELAY) as broker:
            print(f"Apache Kafka {KAFKA_VERSION} is on {broker.bootstrap}.", flush=True)
            print("Ctrl-C stops it and deletes its data.", flush=True)
            while broker.running:
                time.sleep(1)
            sys.exit("Kafka stopped by itself.")
    except BrokerUnavailableError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
