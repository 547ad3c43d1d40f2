"""A broker that is cut off from its peers alone goes on telling clients that it leads."""

import json
from contextlib import closing, suppress

from confluent_kafka import Consumer, KafkaException, Producer, TopicPartition

from slidematch_consumer.kafka.restore.group_offsets import GroupOffsets
from slidematch_consumer.settings.options import ConnectionOptions
from testkit.cluster import GROUP_LOG, NODES
from testkit.job import Job
from testkit.waiting import PATIENCE, wait_until


def informed_producer(cluster, topic, deposed):
    """Waits for a new leader, with a new client each time: an old one may be misled too."""
    sound = cluster.bootstrap.split(",")[NODES.index(deposed) - 1]

    def informed():
        producer = Producer(cluster.client_config | {"bootstrap.servers": sound})
        leader = producer.list_topics(topic, PATIENCE).topics[topic].partitions[0].leader
        return [producer] if leader not in (deposed, -1) else None

    return wait_until(informed, "a new leader", pause=1)[0]


def test_a_worker_that_fetches_from_no_other_broker_finds_the_new_leader(workers, cluster):
    workers.topics.input.create(partitions=1)
    job, name = Job(workers, short_timeouts=False), workers.topics.input.name
    job.feed()
    worker = job.drain(job.start())
    deposed = cluster.leader(name)
    with cluster.cut_off(deposed, from_clients=False):
        producer = informed_producer(cluster, name, deposed)
        for edge in job.edges(10):
            producer.produce(name, json.dumps(edge).encode(), b"g0")
        assert producer.flush(PATIENCE) == 0
        worker.wait_until(lambda: '"edges_seen":30,' in worker.get("/graphs/g0")[1], "the edges")
    cluster.wait_until_whole()
    job.finish(worker)


def test_offsets_are_not_read_from_a_deposed_coordinator_for_good(topics, cluster):
    topics.input.create(partitions=3)
    name, addresses = topics.input.name, dict(zip(NODES, cluster.bootstrap.split(","), strict=True))

    def commit(offset, node):
        config = {"bootstrap.servers": addresses[node], "group.id": topics.group}
        with closing(Consumer(cluster.client_config | config)) as consumer:
            consumer.commit(offsets=[TopicPartition(name, 0, offset)], asynchronous=False)

    commit(1, NODES[0])
    deposed = cluster.leader(GROUP_LOG)
    sound = NODES[NODES.index(deposed) - 1]
    options = ConnectionOptions(bootstrap_servers=addresses[deposed])
    with closing(GroupOffsets(options, topics.group)) as offsets:

        def committed():
            with suppress(KafkaException):
                return offsets.ask(name, [0]).result()[0].offset

        with cluster.cut_off(deposed, from_clients=False):
            informed_producer(cluster, GROUP_LOG, deposed)
            commit(2, sound)
            wait_until(lambda: committed() == 2, "the new coordinator's offset", pause=0.5)
