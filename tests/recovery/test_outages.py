"""The broker goes away, or the client stops answering."""

from signal import SIGCONT, SIGSTOP, SIGTERM

import pytest

from testkit.faults import Step


@pytest.fixture(autouse=True)
def _bring_the_broker_back(broker):
    yield
    if not broker.running:
        broker.start()


@pytest.mark.usefixtures("each_protocol")
def test_the_broker_is_killed_in_the_middle_of_a_commit_and_comes_back(job, faults, broker):
    committing, idle = job.start(faults=faults), job.start()
    idle.wait_until(lambda: job.topics.shares() == [2, 2], "an even share")
    job.feed()
    job.drain(committing)
    faults.set_trap(SIGSTOP, Step.AFTER_OFFSETS)
    job.feed()
    committing.wait_until(faults.has_sprung, "the commit to be under way")
    broker.kill()
    committing.send(SIGCONT)
    broker.start()
    job.feed()
    job.finish(committing, idle)


def test_a_worker_can_be_stopped_while_the_broker_is_away(job, broker):
    job.feed()
    worker = job.drain(job.start())
    broker.kill()
    worker.send(SIGTERM)
    assert "next start resumes from the last commit" in job.last_words(worker)
    broker.start()
    job.feed()
    job.finish(job.start())


def test_a_client_call_that_never_returns_is_given_up_and_its_commit_repeated(job, faults):
    job.feed()
    worker = job.drain(job.start(faults=faults))
    faults.hold_commit.touch()
    faults.set_trap(SIGCONT, Step.AFTER_RECORDS, key_prefix="g")  # a signal that does nothing
    job.feed()
    job.finish(worker)
    assert "repeating a transaction: no answer within 4 s" in worker.log
    assert "transaction aborted" not in worker.log


def test_a_commit_that_went_through_without_an_answer_is_not_repeated(job, faults):
    job.feed()
    worker = job.drain(job.start(faults=faults))
    faults.hold_commit.touch()
    faults.set_trap(SIGCONT, Step.AFTER_COMMIT, key_prefix="g")
    job.feed()
    worker.wait_until(lambda: "transaction aborted" in worker.log, "the commit to be given up")
    job.feed()
    job.finish(worker)
