"""What a worker on real Kafka shows of itself."""

import json
import sys
from urllib.parse import quote

from confluent_kafka import Consumer, Producer, TopicPartition

from testkit.prometheus import AWKWARD_KEYS, Scrape, promtool

# slidematch, with a matcher that hangs on the vertex "hang" for as long as a file exists.
HANGING = """
import pathlib, sys, time
from slidematch_consumer.cli.main import main
from slidematch_consumer.kafka.partition.task import Task

gate, process = pathlib.Path(sys.argv.pop(1)), Task.process

def hang(*arguments):
    while gate.exists():
        time.sleep(0.05)
    return process(*arguments)

Task.process = hang
main()
"""


def edge(u, v, weight=1):
    return {"u": u, "v": v, "weight": weight}


def scrape(worker):
    return Scrape(worker.get("/metrics")[1])


def labels(worker):
    found = scrape(worker)
    partitions = found.by("partition", "slidematch_lag_records").keys()
    assert partitions <= {"0", "1"}
    return set(found.by("graph", "slidematch_stored_edges")), set(partitions)


def test_metrics_snapshots_and_the_json_log_agree_with_the_topics(topics, workers):
    topics.input.create(2)
    edges = [edge("a", "b", 2), edge("c", "d", 3), edge("loop", "loop")]
    topics.input.write([(key, edges) for key in AWKWARD_KEYS])
    topics.input.write([(b"\x1b[2J", b"{broken\n"), (b"g", {"u": "a"}), (b"g", {"v": "a"})])
    worker = workers.start("--log-format", "json")
    count = len(AWKWARD_KEYS)
    worker.wait_until(lambda: scrape(worker).total("slidematch_graphs") == count, "the graphs")
    worker.wait_until(topics.consumed, "the commit")

    published = {record.key(): record.value().decode() for record in topics.output.read()}
    served = {key: worker.get("/graphs/" + quote(key, safe="")) for key in AWKWARD_KEYS}
    assert served == {key: (200, snapshot) for key, snapshot in published.items()}
    found = scrape(worker)
    assert len(found.by("graph", "slidematch_stored_edges")) == count
    assert found.total("slidematch_stored_edges") == sum(
        json.loads(snapshot)["stored_edges"] for snapshot in published.values()
    )
    assert found.total("slidematch_snapshots_total") == count
    assert found.total("slidematch_edges_total") == 3 * count
    assert found.total("slidematch_unmatchable_edges_total") == count
    reasons = found.by("reason", "slidematch_dead_letters_total")
    assert {reason: n for reason, n in reasons.items() if n} == {"malformed": 1, "missing_field": 2}
    promtool("check", "metrics", stdin=worker.get("/metrics")[1])

    worker.stop()
    events = [json.loads(line) for line in worker.log.splitlines()]
    assert {event["level"] for event in events} == {"info", "warning"}


def test_labels_and_snapshots_go_with_their_partition_and_their_graph(topics, workers):
    topics.input.create(2)
    for partition in (0, 1):
        topics.input.write([(f"g{partition}", edge("a", "b"))], partition=partition)
    first = workers.start()
    first.wait_until(lambda: labels(first) == ({"g0", "g1"}, {"0", "1"}), "both graphs")
    snapshots = {partition: first.get(f"/graphs/g{partition}") for partition in "01"}

    second = workers.start()
    second.wait_until(lambda: labels(second)[0], "a graph")
    (moved,) = labels(second)[1]
    (kept,) = {"0", "1"} - {moved}
    assert labels(second) == ({f"g{moved}"}, {moved})
    first.wait_until(lambda: labels(first) == ({f"g{kept}"}, {kept}), "its labels to go")
    assert first.get(f"/graphs/g{moved}")[0] == 404
    assert second.get(f"/graphs/g{moved}") == snapshots[moved]

    topics.input.write([(f"g{kept}", None)], partition=int(kept))
    first.wait_until(lambda: labels(first) == (set(), {kept}), "the graph to be dropped")
    assert first.get(f"/graphs/g{kept}")[0] == 404


def test_the_probes_follow_a_restore_and_a_stuck_poll_loop(broker, topics, workers, tmp_path):
    topics.input.create(1)
    # No restore can finish while a transaction may still move the group's offset.
    writer = Producer(broker.client_config | {"transactional.id": topics.group})
    outsider = Consumer(broker.client_config | {"group.id": topics.group})
    writer.init_transactions()
    writer.begin_transaction()
    offsets = [TopicPartition(topics.input.name, 0, 0)]
    writer.send_offsets_to_transaction(offsets, outsider.consumer_group_metadata())
    outsider.close()

    gate = tmp_path / "gate"
    gate.touch()
    launcher = [sys.executable, "-c", HANGING, str(gate)]
    worker = workers.start("--stall-timeout", "1s", "--no-serve-graphs", launcher=launcher)
    worker.wait_until(lambda: worker.get("/readyz") == (503, "restoring 1 partition\n"), "restore")
    writer.abort_transaction()
    worker.wait_ready()

    topics.input.write([("g", edge("hang", "b"))])
    worker.wait_until(lambda: worker.get("/healthz")[0] == 503, "/healthz to fail")
    gate.unlink()
    worker.wait_until(lambda: scrape(worker).total("slidematch_graphs"), "the snapshot")
    worker.wait_until(lambda: worker.get("/healthz")[0] == 200, "/healthz to pass again")
    assert worker.get("/graphs/g") == (404, "switched off by --no-serve-graphs\n")
