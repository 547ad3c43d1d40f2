"""A topic that is deleted and created again is another topic."""

from signal import SIGCONT, SIGSTOP

from testkit.job import STATIC
from testkit.verifier import snapshots


def test_a_running_worker_publishes_nothing_from_an_input_that_was_made_again(job):
    job.feed(10)
    worker = job.drain(job.start("-X", "session.timeout.ms=60000", *STATIC))
    worker.send(SIGSTOP)
    job.topics.input.recreate()
    job.feed(30)
    worker.send(SIGCONT)
    replaced = f"{job.topics.input.name} was deleted and created again"
    assert replaced in job.last_words(worker)
    assert job.edges_seen() == dict.fromkeys(job.graphs, 10)

    assert replaced in job.last_words(job.start(*STATIC))
    job.topics.output.truncate()
    job.topics.dead_letter.truncate()
    job.finish(job.start("--on-state-loss", "rebuild", *STATIC))


def test_an_output_that_was_made_again_gets_every_graph_whole(job):
    job.every, job.interval = 0, 0.1
    job.feed(10)
    job.drain(job.start("--emit", "changes")).stop()
    before = {each["graph"]: each["matching"] for each in snapshots(job.topics.output)}
    job.topics.output.recreate()
    worker = job.start("--emit", "changes")
    worker.wait_until(lambda: len(job.topics.output.read()) == len(before), "the snapshots")
    assert {each["graph"]: each["matching"] for each in job.topics.output.read_json()} == before
