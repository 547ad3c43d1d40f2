"""Behind a backlog, a worker reads on while a transaction is under way."""

import time
from signal import SIGCONT

import pytest

from testkit.faults import FAILED_MEANWHILE, READ_ON, Step
from testkit.job import STATIC

PATIENT = ("-X", "transaction.timeout.ms=100000")


def get_ahead_of_a_commit(job, faults, worker):
    """Hold a commit, until the worker has taken edges that are in no transaction."""
    faults.hold_commit.touch()
    faults.set_trap(SIGCONT, Step.AFTER_RECORDS, key_prefix="g")  # a signal that does nothing
    job.feed(edges_a_graph=500)
    worker.wait_until(faults.has_sprung, "the commit to be under way")
    worker.wait_until(lambda: READ_ON in worker.log, "it to read on")


@pytest.fixture
def job(job, faults):
    faults.slow_input.touch()
    return job


def test_a_kill_loses_nothing_of_what_was_read_meanwhile(job, faults):
    worker = job.start(faults=faults)
    worker.wait_ready()
    get_ahead_of_a_commit(job, faults, worker)
    worker.kill()
    job.finish(job.start())


def test_an_overtaken_commit_is_repeated_before_what_was_read_meanwhile(job, faults):
    session = ("-X", "session.timeout.ms=30000") if job.protocol == "classic" else ()
    stayer, leaver = job.start(*PATIENT, *session, faults=faults), job.start()
    stayer.wait_until(lambda: job.topics.shares() == [2, 2], "an even share")
    stayer.wait_ready()
    get_ahead_of_a_commit(job, faults, stayer)
    leaver.stop()
    stayer.wait_until(lambda: job.topics.shares() == [4], "the next generation")
    faults.slow_input.unlink()
    faults.hold_commit.unlink()
    job.finish(stayer)
    assert "transaction aborted" not in stayer.log
    assert len(job.topics.output.read(committed=False)) > len(job.topics.output.read())


@pytest.mark.usefixtures("each_protocol")
def test_no_partition_is_let_go_while_a_transaction_could_still_commit_it(job, faults):
    session = ("-X", "session.timeout.ms=30000") if job.protocol == "classic" else ()
    solver = job.start(*PATIENT, *session, faults=faults)
    solver.wait_ready()
    faults.solve_meanwhile.touch()
    get_ahead_of_a_commit(job, faults, solver)
    newcomer = job.start()
    newcomer.wait_until(lambda: len(job.topics.shares()) == 2, "it to join")
    time.sleep(4)  # the scenario itself, not a wait
    assert "assigned partitions" not in newcomer.log
    faults.slow_input.unlink()
    faults.hold_commit.unlink()
    newcomer.wait_until(lambda: "assigned partitions" in newcomer.log, "its share")
    faults.solve_meanwhile.unlink()
    job.finish(solver, newcomer)


def test_an_error_ends_the_worker_without_waiting_for_the_commit(job, faults):
    worker = job.start(*PATIENT, *STATIC, faults=faults)
    worker.wait_ready()
    faults.fail_meanwhile.touch()
    faults.hold_commit.touch()
    faults.set_trap(SIGCONT, Step.AFTER_RECORDS, key_prefix="g")
    job.feed(edges_a_graph=500)
    assert FAILED_MEANWHILE in job.last_words(worker)
    assert "no answer within" not in worker.log
    job.finish(job.start(*STATIC))
