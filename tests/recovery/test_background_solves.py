import sys
from types import SimpleNamespace

from testkit.job import STATIC

_ALL_ARE_SLOW = """
from slidematch_consumer.cli.main import main
from slidematch_consumer.kafka.worker import background_snapshots
background_snapshots._SLOW_SECONDS = -1
main()
"""


def test_snapshots_solved_on_another_thread_stay_exact_through_kills(job):
    job.every, job.interval = 0, 0.05
    launch = SimpleNamespace(launcher=[sys.executable, "-c", _ALL_ARE_SLOW])
    with job.under_load():
        for _ in range(2):
            worker = job.start(*STATIC, faults=launch)
            worker.wait_ready()
            worker.wait_until(lambda w=worker: w.metric("slidematch_snapshots_total") > 40, "some")
            worker.kill()
    job.finish(job.start(*STATIC, faults=launch))
