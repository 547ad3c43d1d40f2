"""What cannot be recovered stops the worker with the cause and a way out, and that way works."""

from signal import SIGCONT, SIGSTOP, SIGTERM

from confluent_kafka import ConsumerGroupTopicPartitions, TopicPartition
from confluent_kafka.admin import AlterConfigOpType, ConfigEntry, ConfigResource, ResourceType

from testkit.faults import Step
from testkit.job import STATIC
from testkit.verifier import snapshots
from testkit.waiting import wait_until

WAYS_OUT = ("--on-state-loss rebuild", "fresh", "`slidematch reset`")


def stop_reason(job, worker):
    words = job.last_words(worker)
    assert all(way in words for way in WAYS_OUT), words
    return words


def run_and_stop(job, *flags):
    job.feed(20)
    job.drain(job.start(*flags)).stop()


def configure(topic, name, value):
    entry = ConfigEntry(name, value, incremental_operation=AlterConfigOpType.SET)
    resource = ConfigResource(ResourceType.TOPIC, topic.name, incremental_configs=[entry])
    admin = topic.broker.admin
    admin.incremental_alter_configs([resource])[resource].result()

    def applied():
        return admin.describe_configs([resource])[resource].result()[entry.name].value == value

    wait_until(applied, "the setting to apply")


def test_input_deleted_while_stopped_is_reported_and_what_is_left_can_be_rebuilt_from(job):
    job.feed(20)
    job.drain(job.start()).kill()
    job.topics.input.truncate()
    job.feed(30)
    assert "input is lost" in stop_reason(job, job.start())
    job.drain(job.start("--on-state-loss", "rebuild"))
    assert job.edges_seen() == dict.fromkeys(job.graphs, 30)


def test_unread_input_deleted_while_running_is_reported_and_a_fresh_start_goes_on(job):
    job.feed(20)
    worker = job.drain(job.start("-X", "session.timeout.ms=60000"))
    worker.send(SIGSTOP)
    # A fetch that was waiting at the broker may still deliver the first lot.
    job.feed(5)
    job.feed(5)
    job.topics.input.truncate()
    worker.send(SIGCONT)
    assert "input is lost" in stop_reason(job, worker)
    job.feed(10)
    job.drain(job.start("--on-state-loss", "fresh"))
    assert job.edges_seen() == dict.fromkeys(job.graphs, 10)


def test_a_running_worker_that_may_start_fresh_does_so_when_unread_input_is_deleted(job):
    job.feed(20)
    worker = job.drain(job.start("-X", "session.timeout.ms=60000", "--on-state-loss", "fresh"))
    worker.send(SIGSTOP)
    job.feed(5)
    job.feed(5)
    job.topics.input.truncate()
    worker.send(SIGCONT)
    job.feed(10)
    job.drain(worker)
    assert job.edges_seen() == dict.fromkeys(job.graphs, 10)


def test_deleting_input_that_only_memory_holds_brings_on_a_checkpoint(job):
    job.feed(20)
    worker = job.drain(job.start())
    job.topics.input.truncate()

    def saved():
        return {
            record.key().decode().removeprefix("0/graph/") for record in job.topics.state.read()
        }

    worker.wait_until(lambda: saved() >= set(job.graphs), "a checkpoint of every graph")
    worker.kill()
    job.feed(10)
    job.drain(job.start())
    assert job.edges_seen() == dict.fromkeys(job.graphs, 30)


def test_an_emptied_state_topic_is_reported_and_rebuilt_without_a_difference(job):
    run_and_stop(job)
    configure(job.topics.state, "cleanup.policy", "delete")
    job.topics.state.truncate()
    assert "set its cleanup.policy to compact" in job.last_words(job.start())
    configure(job.topics.state, "cleanup.policy", "compact")
    assert "checkpoint is missing" in stop_reason(job, job.start())
    job.feed()
    job.finish(job.start("--on-state-loss", "rebuild"))


def test_a_damaged_checkpoint_is_reported_and_a_rebuild_replaces_it(job):
    run_and_stop(job)
    record = next(r for r in job.topics.state.read() if r.key() == b"0/graph/g3")
    damaged = bytearray(record.value())
    damaged[len(damaged) // 2] ^= 1
    garbage = [(record.key(), bytes(damaged)), (b"7/stray", b"chunk")]
    job.topics.state.write(garbage, partition=record.partition())
    assert "damaged: graph/g3 fails its checksum" in stop_reason(job, job.start())
    run_and_stop(job, "--on-state-loss", "rebuild")
    job.feed()
    job.finish(job.start())


def test_expired_group_offsets_are_reported_and_a_rebuild_goes_on_from_the_checkpoint(job):
    run_and_stop(job)
    group = job.topics.group
    job.topics.broker.admin.delete_consumer_groups([group])[group].result()
    assert "the group's offset is missing" in stop_reason(job, job.start())
    job.feed()
    job.finish(job.start("--on-state-loss", "rebuild"))


def test_offsets_moved_by_hand_are_reported_and_moving_them_back_loses_nothing(job):
    run_and_stop(job)
    source, group = job.topics.input, job.topics.group
    committed = source.group_offsets(group)

    def move_by(step):
        places = [TopicPartition(source.name, p, at + step) for p, at in enumerate(committed)]
        request = ConsumerGroupTopicPartitions(group, places)
        source.broker.admin.alter_consumer_group_offsets([request])[group].result()

    job.feed()
    for step, complaint in [(-5, "is before the checkpoint's"), (5, "offset was moved")]:
        move_by(step)
        assert complaint in stop_reason(job, job.start())
    move_by(0)
    job.finish(job.start())


def test_another_window_or_algorithm_is_refused_and_going_back_loses_nothing(job):
    run_and_stop(job)
    words = stop_reason(job, job.start("--window", "15", "--algorithm", "blocks"))
    assert "--window 40 (now 15), --algorithm auto (now blocks); go back" in words
    job.feed()
    job.finish(job.start())


def test_a_rebuild_under_another_window_goes_on_as_if_it_had_always_been_set(job):
    run_and_stop(job)
    job.topics.output.truncate()
    job.feed(10)
    job.drain(job.start("--window", "5", "--on-state-loss", "rebuild"))
    published = list(snapshots(job.topics.output))
    assert [snapshot["edges_seen"] for snapshot in published] == [30] * len(job.graphs)
    assert {pair["seq"] for each in published for pair in each["matching"]} <= set(range(26, 31))


def test_a_reset_starts_over_with_other_settings_but_not_under_a_running_worker(job):
    job.feed()
    worker = job.drain(job.start())
    status, message = job.reset()
    assert (status, "stop every worker" in message) == (1, True)
    worker.stop()
    assert job.reset()[0] == 0
    job.topics.output.truncate()
    job.topics.dead_letter.truncate()
    job.settings = ("--window", "15", "--algorithm", "blocks")
    job.finish(job.start())


def test_added_partitions_stop_running_and_starting_workers_until_a_reset(job):
    job.feed(20)
    worker = job.drain(job.start())
    job.topics.input.grow(6)
    running, starting = job.last_words(worker), job.last_words(job.start())
    assert "had 4 partitions and now has more" in running
    assert f"has 6 partitions and {job.topics.state.name} has 4" in starting
    assert all("`slidematch reset --to latest`" in words for words in (running, starting))

    assert job.reset("--to", "latest")[0] == 0
    job.feed(10)
    job.drain(job.start())
    restarted = [s for s in snapshots(job.topics.output) if s["edges_seen"] == 10]
    assert sorted(s["graph"] for s in restarted) == sorted(2 * job.graphs)
    assert job.topics.state.partitions == 6


def test_a_state_topic_deleted_under_a_worker_stops_it_and_can_be_rebuilt(job):
    job.interval = 0.1
    job.feed(20)
    worker = job.drain(job.start())
    job.topics.state.delete()
    job.feed(3)
    words = job.last_words(worker)
    assert f"a topic has gone ({job.topics.state.name})" in words
    assert "--on-state-loss rebuild" in words
    # The last input may have been committed already, by a transaction that wrote no state.
    rebuilding = job.start("--on-state-loss", "rebuild")
    rebuilding.wait_ready()
    job.drain(rebuilding).stop()
    assert job.edges_seen() == dict.fromkeys(job.graphs, 23)


def test_an_output_topic_deleted_under_a_worker_stops_it_and_a_restart_goes_on(job):
    job.feed(15)
    worker = job.drain(job.start("-X", "topic.metadata.propagation.max.ms=0"))
    job.topics.output.delete()
    job.feed(5)
    words = job.last_words(worker)
    # Whichever comes first: the brokers' word on the topic, or their fifth refusal.
    assert "a topic has gone" in words or "transactions in a row have failed" in words
    assert job.topics.output.name in words
    job.drain(job.start())
    assert job.edges_seen() == dict.fromkeys(job.graphs, 20)


def test_offsets_that_commit_between_intervals_do_not_hide_an_output_that_refuses_records(job):
    job.every, job.interval = 0, 2
    worker = job.start()
    with job.under_load(edges_a_graph=1):
        worker.wait_ready()
        configure(job.topics.output, "max.message.bytes", "100")
        assert "transactions in a row have failed" in job.last_words(worker)


def test_a_stop_whose_checkpoint_is_aborted_does_not_pass_for_a_clean_one(job, faults):
    job.feed()
    worker = job.drain(job.start(faults=faults))
    faults.set_trap(SIGSTOP, Step.AFTER_RECORDS, key_prefix="0/graph/")
    worker.send(SIGTERM)
    worker.wait_until(faults.has_sprung, "the closing checkpoint")
    successor = job.start()
    successor.wait_ready()
    worker.send(SIGCONT)
    assert "no clean stop" in job.last_words(worker)
    job.finish(successor)


def test_a_static_member_that_has_rejoined_under_another_id_commits_nothing(job, faults):
    job.feed()
    worker = job.drain(job.start(*STATIC, faults=faults))
    committed = job.topics.input.group_offsets(job.topics.group)
    faults.new_member_id.touch()
    job.feed()
    assert "dropped this static member" in job.last_words(worker)
    assert job.topics.input.group_offsets(job.topics.group) == committed
