"""A second job that forgets --group-id."""

from signal import SIGCONT, SIGSTOP

from testkit.topics import Topic
from testkit.verifier import snapshots


def other(topic):
    return Topic(topic.broker, f"{topic.name}-other")


def test_another_job_is_turned_away_and_the_running_one_does_not_notice(job):
    other_input, other_output = other(job.topics.input), other(job.topics.output)
    other_input.create()
    job.feed()
    worker = job.drain(job.start())
    strangers = {
        f"writes to {job.topics.output.name}": job.start("--output-topic", other_output.name),
        "has other settings": job.start("--window", "15", "--on-state-loss", "rebuild"),
        f"reads {job.topics.input.name}": job.start("--input-topic", other_input.name),
    }
    for difference, stranger in strangers.items():
        assert f"which {difference}; give this one its own --group-id" in job.last_words(stranger)
    assert other_output.partitions == 0
    assert worker.metric("slidematch_rebalances_total") == 1
    job.feed()
    job.finish(worker)


def test_a_job_whose_workers_are_stopped_can_move_to_another_output(job):
    output = other(job.topics.output)
    job.feed(10)
    job.drain(job.start()).stop()
    job.feed(10)
    workers = [job.start("--output-topic", output.name) for _ in range(2)]
    workers[0].wait_until(lambda: job.topics.shares() == [2, 2], "both to be admitted")
    workers[0].wait_until(lambda: len(output.read()) == len(job.graphs), "the snapshots")
    assert {each["edges_seen"] for each in snapshots(output)} == {20}


def test_a_job_that_finds_its_group_taken_after_an_absence_does_not_share_it(job):
    job.feed()
    absent = job.drain(job.start())
    absent.send(SIGSTOP)
    absent.wait_until(lambda: not job.topics.shares(), "its session to end")
    job.feed()
    usurper = job.drain(job.start("--output-topic", other(job.topics.output).name))
    absent.send(SIGCONT)
    assert "belongs to another job" in job.last_words(absent)
    job.feed()
    job.drain(usurper)
