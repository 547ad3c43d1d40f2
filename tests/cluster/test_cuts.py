"""The brokers are well, and a worker cannot reach them."""

from testkit.network import FETCH, PRODUCE

WORKER = ("-X", "client.id=worker")


def test_a_busy_graph_is_not_taken_for_idle_while_fetches_stall(job, cluster):
    job.interval, idle_seconds = 1, 6
    worker = job.start(*WORKER, "--idle-timeout", f"{idle_seconds}s")
    worker.wait_ready()
    with job.under_load(1, pause=0.5):
        worker.wait_until(job.edges_seen, "the first snapshots")
        with cluster.network.cut(lambda each: (each.client_id, each.api) == ("worker", FETCH)):
            worker.wait_until(lambda: worker.get("/readyz")[0] == 503, "it to be not ready")
            # This is the sum over four partitions.
            worker.wait_until(
                lambda: worker.metric("slidematch_lag_seconds") > 4 * 1.5 * idle_seconds, "the lag"
            )
        worker.wait_ready()
    job.drain(worker).stop()
    job.verify()


def test_commits_that_fail_for_an_outage_never_end_the_worker(job, cluster):
    worker = job.start(*WORKER, "-X", "transaction.timeout.ms=2000")
    worker.wait_ready()
    with cluster.network.cut(lambda each: (each.client_id, each.api) == ("worker", PRODUCE)):
        job.feed()
        worker.wait_until(lambda: worker.log.count("no answer within") > 5, "six failures")
        assert worker.get("/readyz")[0] == 503
    job.finish(worker)
