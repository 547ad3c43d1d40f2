"""SASL over TLS against real Kafka, with the ACLs of docs/security.md and no others."""

import json
import os
import re
import time
from base64 import b64encode
from pathlib import Path

import pytest
import trustme
from confluent_kafka.admin import (
    AclBinding,
    AclBindingFilter,
    AclOperation,
    AclPermissionType,
    ResourcePatternType,
    ResourceType,
)

import testkit
from testkit import tokens
from testkit.deployment import page, table_rows
from testkit.processes import Child
from testkit.topics import Topics
from testkit.waiting import PATIENCE, wait_until
from testkit.workers import SLIDEMATCH, Worker, environment

PASSWORD = "alice-secret"
VERBOSE = ("--log-level", "debug", "-X", "debug=all")
ALICE = {"principal": "User:alice", "host": "*", "permission_type": AclPermissionType.ALLOW}
ALL_OF_ALICE = AclBindingFilter(
    ResourceType.ANY, None, ResourcePatternType.ANY, operation=AclOperation.ANY, **ALICE
)


class Account:
    """Runs commands as alice, on the topics of one test."""

    def __init__(self, broker, folder):
        self.topics = Topics(broker)
        self.started = []
        self._broker, self._folder = broker, folder

    def grant(self, command, *, without=()):
        """Replace alice's ACLs with those documented for the command."""
        admin, topics = self._broker.admin, self.topics
        names = {
            "edges": topics.input.name,
            "matchings": topics.output.name,
            "edges.dead-letter": topics.dead_letter.name,
            "slidematch.edges.state": topics.state.name,
            "slidematch": topics.group,
            "slidematch.*": f"{topics.group}.",
            "slidematch-watch": "slidematch-watch",
        }
        acls = [
            AclBinding(
                resource.upper().replace(" ", "_"),
                names[name],
                "PREFIXED" if name.endswith("*") else "LITERAL",
                operation=re.sub(r"\B([A-Z])", r"_\1", operation).upper(),
                **ALICE,
            )
            for wanted_by, resource, name, operations in table_rows(page("security"), "command")
            for operation in operations.split(", ")
            if wanted_by == command and operation not in without and resource not in without
        ]
        admin.delete_acls([ALL_OF_ALICE])[ALL_OF_ALICE].result()
        for creation in admin.create_acls(acls).values():
            creation.result()
        wait_until(lambda: set(admin.describe_acls(ALL_OF_ALICE).result()) == set(acls), "the ACLs")

    def start(self, command, *flags, source="environment", **overrides):
        properties = self._broker.login("alice", PASSWORD)
        properties |= {name.replace("_", "."): value for name, value in overrides.items()}
        settings = {
            "bootstrap_servers": properties.pop("bootstrap.servers"),
            "group_id": self.topics.group,
            "input_topic": self.topics.input.name,
            "output_topic": self.topics.output.name,
        }
        settings |= {f"kafka.{name}": value for name, value in properties.items()}
        if source == "file":
            config = self._folder / "slidematch.toml"
            config.write_text("".join(f"{n} = {json.dumps(v)}\n" for n, v in settings.items()))
            settings = {"config": str(config)}
        variables = {f"SLIDEMATCH_{n.upper().replace('.', '_')}": v for n, v in settings.items()}
        log = self._folder / f"{len(self.started)}-{command}.log"
        kind = Worker if command == "run" else Child
        self.started.append(kind([*SLIDEMATCH, command, *flags], log, environment(variables)))
        return self.started[-1]

    def failure(self, *flags, **options):
        """The last line of a worker that must exit with status 1."""
        worker = self.start("run", *flags, **options)
        assert worker.wait(PATIENCE) == 1, worker.log
        return next(line for line in worker.log.splitlines()[::-1] if " DEBUG " not in line)


@pytest.fixture
def alice(secure_broker, tmp_path):
    account = Account(secure_broker, tmp_path)
    yield account
    for child in account.started:
        child.kill()


def assert_hidden(password, text):
    assert password not in text
    assert b64encode(f"\0alice\0{password}".encode()).decode() not in text


def test_each_command_works_with_its_documented_acls_and_shows_no_secret(alice, tmp_path):
    topics, edges = alice.topics, tmp_path / "edges.csv"
    edges.write_text("graph,u,v,weight\ng,a,b,2\n")
    alice.grant("feed")
    feeder = alice.start("feed", str(edges))
    assert feeder.wait(PATIENCE) == 0, feeder.log

    # The first worker creates its topics. The second restores, so it reads the state topic.
    for source, without, weight in [("environment", [], 3), ("file", ["Create"], 4)]:
        alice.grant("run", without=without)
        topics.input.write([("g", b"broken"), ("g", {"u": source, "v": weight, "weight": weight})])
        worker = alice.start("run", *VERBOSE, source=source)
        worker.wait_until(topics.consumed, "the input to be committed")
        metrics = worker.get("/metrics")[1]
        worker.stop()
        assert "slidematch_edges_total" in metrics
        assert "SASL" in worker.log
        assert "grant this user" not in worker.log
        assert_hidden(PASSWORD, worker.log + metrics)
    assert topics.output.read_json()[-1]["weight"] == 2 + 3 + 4
    assert len(topics.dead_letter.read()) == 2
    assert_hidden(PASSWORD, str([record.value() for record in topics.state.read()]))

    alice.grant("watch")
    watcher = alice.start("watch", "--json")
    wait_until(lambda: '"weight":9.0' in watcher.log or not watcher.running, "watch")
    assert watcher.running, watcher.log

    alice.grant("reset")
    reset = alice.start("reset", "--yes")
    assert reset.wait(PATIENCE) == 0, reset.log
    assert topics.state.partitions == 0
    assert topics.output.read_json()[-1]["dropped"]


def test_a_reset_that_may_not_touch_the_output_goes_through_and_says_so(alice):
    alice.topics.input.create()
    alice.topics.input.write([("g", {"u": "a", "v": "b", "weight": 1})])
    alice.grant("run")
    worker = alice.start("run")
    worker.wait_until(alice.topics.consumed, "the input to be committed")
    worker.stop()
    alice.grant("reset", without=["Write"])
    reset = alice.start("reset", "--yes")
    assert reset.wait(PATIENCE) == 0, reset.log
    assert "still ends with the old pairs" in reset.log


def test_tokens_from_a_callback_log_in_and_are_renewed_as_they_expire(alice, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(Path(testkit.__file__).parents[1]), prepend=os.pathsep)
    flags = ("--token-callback", "testkit.tokens:unsigned")
    login = {"sasl_mechanism": "OAUTHBEARER", "sasl_oauthbearer_config": "alice"}
    topics = alice.topics
    topics.input.create()
    alice.grant("run")
    worker = alice.start("run", *flags, *VERBOSE, **login)
    worker.wait_ready()
    first_tokens_expire = time.time() + tokens.LIFETIME_SECONDS
    wait_until(lambda: time.time() > first_tokens_expire, "the first tokens to expire")
    topics.input.write([("g", {"u": "a", "v": "b", "weight": 1})])
    worker.wait_until(topics.output.read, "a snapshot")
    worker.stop()
    assert tokens.HEADER not in worker.log

    stranger = login | {"sasl_oauthbearer_config": "mallory"}
    assert "not allowed to see the topic" in alice.failure(*flags, **stranger)


def test_what_is_refused_ends_the_worker_with_the_cause_and_no_secret(alice):
    # It waits some seconds for a broker that it can trust, so it runs beside the others.
    distrustful = alice.start("run", ssl_ca_pem=trustme.CA().cert_pem.bytes().decode())

    for source in ("environment", "file"):
        message = alice.failure(*VERBOSE, source=source, sasl_password="not-the-secret")
        assert "refused the login; check sasl.mechanism, sasl.username and sasl.password" in message
        assert_hidden("not-the-secret", alice.started[-1].log)

    alice.topics.input.create(2)
    alice.grant("run", without=["Create"])
    message = alice.failure()
    assert f"the topic {alice.topics.output.name} is missing and may not be created" in message
    assert "grant this user Create on it, or create it yourself with partitions=2" in message

    alice.grant("run", without=["transactional id"])
    assert "a transactional id, best granted by prefix" in alice.failure()

    assert distrustful.wait(PATIENCE) == 1
    assert "certificate verify failed" in distrustful.log
    assert_hidden(PASSWORD, distrustful.log)
