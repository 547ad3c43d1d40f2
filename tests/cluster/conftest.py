from pathlib import Path

import pytest

from testkit.broker_hosts import BrokerUnavailableError
from testkit.cluster import Cluster
from testkit.job import Job
from testkit.skipping import cannot_run
from testkit.topics import Topics


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.is_relative_to(Path(__file__).parent):
            item.add_marker(pytest.mark.cluster)


@pytest.fixture(scope="session")
def cluster():
    try:
        nodes = Cluster()
    except BrokerUnavailableError as error:
        cannot_run(str(error))
    with nodes:
        yield nodes


@pytest.fixture
def topics(cluster):
    cluster.wait_until_whole()
    return Topics(cluster)


@pytest.fixture
def job(workers):
    workers.topics.input.create(partitions=4)
    return Job(workers, short_timeouts=False)
