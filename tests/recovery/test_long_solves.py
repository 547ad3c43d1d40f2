"""A solve that outlasts the limits on a worker's silence."""

import time

import pytest

from testkit.faults import SOLVE_HELD

pytestmark = pytest.mark.usefixtures("each_protocol")

LIMIT_SECONDS = 4


def test_a_worker_keeps_its_place_and_its_health_and_lets_a_newcomer_in(job, faults):
    limits = ["--stall-timeout", f"{LIMIT_SECONDS}s"]
    if job.protocol == "classic":  # Under the other, the client accepts no less than 45 s.
        limits += ["-X", f"max.poll.interval.ms={LIMIT_SECONDS}000"]
    job.feed()
    solver = job.drain(job.start(*limits, faults=faults))
    faults.hold_solve.touch()
    job.feed()
    solver.wait_until(lambda: SOLVE_HELD in solver.log, "the solve to begin")
    job.feed()
    time.sleep(LIMIT_SECONDS + 2)  # the scenario itself, not a wait
    assert (solver.get("/healthz")[0], solver.get("/readyz")[0]) == (200, 200)
    assert job.topics.shares() == [4]

    newcomer = job.start()
    newcomer.wait_until(lambda: newcomer.log.count("restored in") == 2, "its share")
    faults.hold_solve.unlink()
    job.feed()
    job.finish(solver, newcomer)
    assert "lost partitions" not in solver.log
