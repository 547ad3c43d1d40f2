import signal

import pytest

from testkit.broker import Broker
from testkit.broker_hosts import BrokerUnavailableError
from testkit.skipping import cannot_run
from testkit.topics import Topics
from testkit.workers import Workers

# The one account of `secure_broker`.
USERS = {"alice": "alice-secret"}


def pytest_configure():
    # A background job ignores Ctrl-C, and the commands under test would inherit that.
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if {"broker", "secure_broker", "cluster"} & set(item.fixturenames):
            item.add_marker(pytest.mark.kafka)


def broker_or_skip(**options):
    try:
        return Broker(**options)
    except BrokerUnavailableError as error:
        cannot_run(str(error))


@pytest.fixture(scope="session")
def broker():
    """Real Kafka. Each xdist process has its own, so a test may kill it if it starts it again."""
    with broker_or_skip() as running:
        yield running


@pytest.fixture(scope="module")
def secure_broker():
    """Real Kafka that also listens for SASL over TLS, where ACLs are enforced."""
    with broker_or_skip(users=USERS) as running:
        yield running


@pytest.fixture
def topics(broker):
    return Topics(broker)


@pytest.fixture
def workers(topics, tmp_path):
    with Workers(topics, tmp_path) as group:
        yield group
    for worker in group.started:  # pytest shows these when the test has failed
        print(f"--- {worker.log_path.name}\n{worker.log[-6000:]}")
