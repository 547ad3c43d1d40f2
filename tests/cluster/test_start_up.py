from slidematch_consumer.kafka.client.topics import config_of, describe
from testkit.network import METADATA, TXN_OFFSET_COMMIT

# Topic ids came with the next version of this request, in Kafka 2.8.
NO_TOPIC_IDS = {METADATA: 9}


def test_new_topics_have_the_input_s_replication_and_only_the_state_is_compacted(job, cluster):
    job.start().wait_ready()
    made = [each.name for each in (job.topics.output, job.topics.dead_letter, job.topics.state)]
    assert [describe(cluster.admin, name).replication for name in made] == [3, 3, 3]
    policies = [config_of(cluster.admin, name)["cleanup.policy"] for name in made]
    assert policies == ["delete", "delete", "compact"]


def test_brokers_that_cannot_fence_are_refused(job, cluster, monkeypatch):
    monkeypatch.setattr(cluster.network, "newest_versions", NO_TOPIC_IDS | {TXN_OFFSET_COMMIT: 2})
    assert "needs Kafka 2.5 or later" in job.last_words(job.start())
    assert job.topics.output.partitions == 0
