"""A broker that is cut off from its peers alone goes on telling clients that it leads."""

import json
from contextlib import closing

from confluent_kafka import Consumer, Producer, TopicPartition

from slidematch_consumer.kafka.client.config import connect
from slidematch_consumer.kafka.client.lookups import wait_for
from slidematch_consumer.kafka.restore.group_offsets import GroupOffsets
from slidematch_consumer.kafka.restore.range_reader import Scanner
from slidematch_consumer.settings.options import ConnectionOptions
from testkit.cluster import GROUP_LOG, NODES
from testkit.job import Job
from testkit.waiting import PATIENCE, wait_until


def address_of(cluster, node):
    return cluster.bootstrap.split(",")[NODES.index(node)]


def informed_producer(cluster, topic, deposed):
    """Waits for a new leader, with a new client each time: an old one may be misled too."""
    sound = address_of(cluster, NODES[NODES.index(deposed) - 1])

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


def test_a_restore_that_reads_from_no_other_broker_finds_the_new_leader(topics, cluster):
    topics.input.create(partitions=1)
    name, deposed = topics.input.name, cluster.leader(topics.input.name)
    topics.input.write([("g", b"before")])
    options, values = ConnectionOptions(bootstrap_servers=address_of(cluster, deposed)), []
    with closing(Scanner(options, topics.group)) as scanner:

        def has_read(count):
            scanner.poll(10, 0.1)
            values.extend(record.value() for record in next(read)[0])
            return len(values) == count

        with closing(scanner.read(name, 0, range(2))) as read:
            wait_until(lambda: has_read(1), "the first record")
            with cluster.cut_off(deposed, from_clients=False):
                producer = informed_producer(cluster, name, deposed)
                producer.produce(name, b"after")
                assert producer.flush(PATIENCE) == 0
                wait_until(lambda: has_read(2), "the second record")
    assert values == [b"before", b"after"]


def test_a_deposed_coordinator_never_gives_a_restore_its_old_offsets(topics, cluster):
    topics.input.create(partitions=1)
    name = topics.input.name

    def commit(offset, node):
        config = {"bootstrap.servers": address_of(cluster, node), "group.id": topics.group}
        with closing(Consumer(cluster.client_config | config)) as consumer:
            consumer.commit(offsets=[TopicPartition(name, 0, offset)], asynchronous=False)

    commit(1, NODES[0])
    deposed = cluster.leader(GROUP_LOG)
    options = ConnectionOptions(bootstrap_servers=address_of(cluster, deposed))

    def committed(offsets):
        return wait_for(offsets.look_up(name, [0]))[0].offset

    with closing(GroupOffsets(options, connect(options), topics.group)) as from_before:
        assert committed(from_before) == 1
        with cluster.cut_off(deposed, from_clients=False):
            informed_producer(cluster, GROUP_LOG, deposed)
            commit(2, NODES[NODES.index(deposed) - 1])
            assert committed(from_before) == 2
            # Which broker a new client turns to is chance.
            for _ in range(12):
                with closing(GroupOffsets(options, connect(options), topics.group)) as offsets:
                    assert committed(offsets) == 2
