"""A sample of the mishaps that `benchmarks.failovers` goes through, with Kafka's own timeouts.

A harmed broker comes back only once every graph has been published without it.
"""

import pytest

from testkit.mishaps import WORKER_FROM_ONE, Mishap, WatchedJob


@pytest.mark.parametrize(
    ("protocol", "assign", "mishaps"),
    [
        ("classic", False, [Mishap("kill", "state"), Mishap("freeze", "group coordinator")]),
        (
            "consumer",
            True,
            [Mishap("cut off", "transaction coordinator"), Mishap(WORKER_FROM_ONE, "output")],
        ),
    ],
    ids=["snapshots", "assignments"],
)
def test_a_job_carries_on_and_nothing_is_lost_or_repeated(workers, protocol, assign, mishaps):
    job = WatchedJob(workers, protocol, assign)
    with job.running():
        for mishap in mishaps:
            print(mishap, f"{job.suffer(mishap):.1f} s")
    job.finish()
