"""A broker that is cut off from its peers alone goes on telling clients that it leads."""

import json

from confluent_kafka import Producer

from testkit.cluster import NODES
from testkit.job import Job
from testkit.waiting import PATIENCE, wait_until


def test_a_worker_that_fetches_from_no_other_broker_finds_the_new_leader(workers, cluster):
    workers.topics.input.create(partitions=1)
    job, name = Job(workers, short_timeouts=False), workers.topics.input.name
    job.feed()
    worker = job.drain(job.start())
    deposed = cluster.leader(name)
    sound = cluster.bootstrap.split(",")[NODES.index(deposed) - 1]

    def informed_producer():
        """A new client each time, since an old one may be misled just as the worker is."""
        producer = Producer(cluster.client_config | {"bootstrap.servers": sound})
        leader = producer.list_topics(name, PATIENCE).topics[name].partitions[0].leader
        return [producer] if leader not in (deposed, -1) else None

    with cluster.cut_off(deposed, from_clients=False):
        (producer,) = wait_until(informed_producer, "a new leader", pause=1)
        for edge in job.edges(10):
            producer.produce(name, json.dumps(edge).encode(), b"g0")
        assert producer.flush(PATIENCE) == 0
        worker.wait_until(lambda: '"edges_seen":30,' in worker.get("/graphs/g0")[1], "the edges")
    cluster.wait_until_whole()
    job.finish(worker)
