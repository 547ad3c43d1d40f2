"""After a reset, no old pairs stand as a graph's last word."""

import json

import pytest

from testkit.verifier import snapshots


def last_words(job):
    return {each["graph"]: each for each in snapshots(job.topics.output)}


@pytest.mark.parametrize("emit", ["full", "changes"])
def test_each_graph_is_closed_once_and_starts_over(job, emit):
    job.feed(30)
    job.drain(job.start("--emit", emit)).stop()
    assert "8 of its graphs" in job.reset("--to", "latest")[1]
    closed = last_words(job)
    assert closed.keys() == set(job.graphs)
    assert all(each["dropped"] and each["matching"] == [] for each in closed.values())
    assert "0 of its graphs" in job.reset("--to", "latest")[1]

    job.feed(10)
    job.drain(job.start("--emit", emit))
    assert job.edges_seen() == dict.fromkeys(job.graphs, 10)


def test_graphs_of_another_job_on_the_same_output_are_left_alone(job):
    job.every, job.interval = 0, 0.1
    job.feed(10)
    job.drain(job.start()).stop()
    foreign = job.topics.output.read_json()[0] | {"graph": "theirs"}
    job.topics.output.write([("theirs", json.dumps(foreign).encode())])
    assert job.reset()[0] == 0
    assert [g for g, last in last_words(job).items() if not last.get("dropped")] == ["theirs"]


def test_graphs_are_closed_even_if_their_state_is_gone(job):
    job.feed(10)
    job.drain(job.start()).stop()
    job.topics.state.delete()
    assert job.reset()[0] == 0
    assert all(each["dropped"] for each in last_words(job).values())
