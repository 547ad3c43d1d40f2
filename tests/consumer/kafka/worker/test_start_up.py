"""A worker that cannot work says why in one line, and ends."""

import socket

import pytest

from testkit.processes import LOOPBACK, free_port
from testkit.waiting import PATIENCE
from testkit.workers import slidematch

NOWHERE = ("--bootstrap-servers", f"{LOOPBACK}:{free_port()}", "--metrics-port", "0")


def last_words(worker, status=1):
    assert worker.wait(PATIENCE) == status, worker.log
    assert "Traceback" not in worker.log
    [line] = [line for line in worker.log.splitlines() if " INFO " not in line]
    return line


@pytest.mark.slow
def test_an_unreachable_broker():
    address = f"{LOOPBACK}:{free_port()}"
    done = slidematch("run", "--bootstrap-servers", address, "--metrics-port", "0")
    [line] = done.stderr.splitlines()
    assert done.returncode == 1
    assert f"cannot reach Kafka at {address}" in line


@pytest.mark.slow
def test_a_metrics_port_that_is_taken():
    with socket.create_server((LOOPBACK, 0)) as taken:
        port = str(taken.getsockname()[1])
        done = slidematch(
            "run", "--metrics-port", port, "--bootstrap-servers", f"{LOOPBACK}:{port}"
        )
    assert done.returncode == 1
    assert "set another --metrics-port" in done.stderr


def test_a_missing_input_topic(topics, workers):
    assert f"{topics.input.name} does not exist" in last_words(workers.start())
    assert topics.input.partitions == topics.output.partitions == 0


def test_a_compacted_input_topic(topics, workers):
    topics.input.create(config={"cleanup.policy": "compact"})
    assert "is compacted" in last_words(workers.start())


def test_a_state_topic_that_retention_would_empty(topics, workers):
    topics.input.create()
    topics.state.create()
    assert "set its cleanup.policy to compact" in last_words(workers.start())


def test_a_compacted_output_topic_under_assign(topics, workers):
    topics.input.create()
    topics.output.create(config={"cleanup.policy": "compact"})
    assert "would erase the assignments" in last_words(workers.start("--assign", "--window", "1m"))


def test_a_rebuild_under_assign():
    done = slidematch("run", "--assign", "--window", "1m", "--on-state-loss", "rebuild", *NOWHERE)
    assert (done.returncode, "give vertices out twice" in done.stderr) == (2, True)


def test_a_client_property_that_the_protocol_refuses(topics, workers):
    topics.input.create()
    worker = workers.start("--group-protocol", "consumer", "-X", "session.timeout.ms=9000")
    assert "session.timeout.ms" in last_words(worker, status=2)
