"""Final assignments on real Kafka, in a closed loop with worlds that misbehave."""

import time
from signal import SIGKILL

import pytest

from testkit.assignments import verify_assignments
from testkit.closed_loop import ClosedLoop, Games, Rides
from testkit.faults import Step
from testkit.waiting import PATIENCE

WINDOW = 4.0
GRAPHS = ("g0", "g1", "g2", "g3")


def set_up(job, *settings, window=WINDOW):
    job.settings, job.every, job.interval = ("--window", f"{window}s", *settings), 0, 0.1


def closed_loop(job, kind):
    return ClosedLoop(job.topics, {graph: kind(seed) for seed, graph in enumerate(GRAPHS)})


def let_pairs_flow(loop, worker, count=40):
    goal = loop.pairs_read + count
    worker.wait_until(lambda: loop.pairs_read >= goal, "more pairs")


@pytest.mark.parametrize(("kind", "protocol"), [(Rides, "classic"), (Games, "consumer")])
def test_nobody_is_given_out_twice_and_everyone_is_accounted_for(job, faults, kind, protocol):
    set_up(job, "--assign", "--hold", "forever", *kind.flags)
    job.protocol, loop = protocol, closed_loop(job, kind)
    first = job.start(faults=faults)
    first.wait_ready()
    with loop.running():
        let_pairs_flow(loop, first)
        loop.reading.clear()
        second = job.start(faults=faults)
        second.wait_until(lambda: job.topics.shares() == [2, 2], "the rebalance")
        loop.reading.set()
        let_pairs_flow(loop, second)

        # One worker dies with a round written and not committed, the other just after a commit.
        faults.set_trap(SIGKILL, Step.AFTER_OFFSETS, key_prefix="g")
        third = job.start()
        third.wait_until(faults.has_sprung, "the first kill")
        let_pairs_flow(loop, third)
        faults.set_trap(SIGKILL, Step.AFTER_COMMIT, key_prefix="g")
        assert [first.wait(PATIENCE), second.wait(PATIENCE)] == [-SIGKILL] * 2
        third.wait_until(lambda: job.topics.shares() == [4], "the hand-over")
        third.wait_ready()
        let_pairs_flow(loop, third, 80)

    def outcomes():
        return verify_assignments(
            job.topics, window=WINDOW, bipartite=kind.bipartite, cancelled_at=loop.cancelled_at
        )

    job.drain(third)
    third.wait_until(lambda: not outcomes()["waiting"], "the last expiries")
    assert third.metric("slidematch_assignments_total") > 0
    assert third.metric("slidematch_ignored_edges_total") > 0
    third.stop()
    counts = outcomes()
    assert min(counts[outcome] for outcome in ("assigned", "cancelled", "expired")) > 0
    assert counts["arrived"] == counts["assigned"] + counts["cancelled"] + counts["expired"]


def test_the_verifier_fails_on_plain_snapshots(job):
    set_up(job, "--removals", *Rides.flags)
    loop, worker = closed_loop(job, Rides), job.start()
    worker.wait_ready()
    with loop.running():
        let_pairs_flow(loop, worker, 300)
    worker.stop()
    with pytest.raises(AssertionError, match=r"given out twice|once cancelled|nobody offered"):
        verify_assignments(job.topics, window=WINDOW, bipartite=True)


def edge(car, rider, **more):
    return "g0", {"u": car, "v": rider, "weight": 1} | more


def assigned_riders(job):
    return [pair["v"] for each in job.topics.output.read_json() for pair in each["matching"]]


def test_a_round_first_reads_the_cancellation_behind_a_long_backlog(job):
    set_up(job, "--assign", "--bipartite", window=600)
    filler = [("g0", [{"u": "car", "v": "cancels", "weight": 1}] * 100)] * 2000
    job.topics.input.write(
        [*filler, ("g0", {"op": "remove", "v": "cancels"}), edge("car", "stays")]
    )
    worker = job.start()
    assert worker.wait_until(lambda: assigned_riders(job), "a round") == ["stays"]


def test_an_edge_whose_record_is_older_than_the_window_is_never_assigned(job):
    set_up(job, "--assign", "--bipartite", window=60)
    an_hour_ago = int(1000 * (time.time() - 3600))
    # Both are in the window by their own dates, as when a recording is played back.
    job.topics.input.write([edge("a", "backlog", timestamp=1000)], timestamp=an_hour_ago)
    job.topics.input.write([edge("b", "fresh", timestamp=1001)])
    worker = job.start()
    assert worker.wait_until(lambda: assigned_riders(job), "a round") == ["fresh"]


def test_a_worker_that_returns_after_an_hour_reports_the_backlog_as_expired(job):
    set_up(job, "--assign", "--bipartite", window=60)
    job.topics.input.write([edge("car", "rider")], timestamp=int(1000 * (time.time() - 3600)))
    worker = job.start()
    [published] = worker.wait_until(job.topics.output.read_json, "a round")
    assert (published["final"], published["matching"], published["waiting"]) == (True, [], 0)
    assert published["expired"] == [{"u": "car"}, {"v": "rider"}]


def test_an_idle_graph_is_kept_for_as_long_as_anyone_is_taken(job):
    set_up(job, "--assign", "--bipartite", "--hold", "4s", "--idle-timeout", "1s", window=60)
    worker = job.start()
    worker.wait_ready()
    job.topics.input.write([edge("car", "rider")])
    worker.wait_until(lambda: len(job.topics.output.read()) == 2, "the graph to be dropped")
    given, farewell = job.topics.output.read_json()
    assert farewell["dropped"]
    assert farewell["clock"] >= given["clock"] + 4
