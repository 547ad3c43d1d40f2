import json
import signal

from testkit.processes import Child
from testkit.waiting import PATIENCE, wait_until
from testkit.workers import SLIDEMATCH, environment, slidematch


def where(topics):
    return ["--bootstrap-servers", topics.broker.bootstrap, "--output-topic", topics.output.name]


def watch_until(text, topics, log_path, *flags):
    watch = Child([*SLIDEMATCH, "watch", *where(topics), *flags], log_path, environment())
    try:
        wait_until(lambda: text in watch.log or not watch.running, "the snapshot")
        watch.send(signal.SIGINT)
        assert watch.wait(PATIENCE) == 0, watch.log
    finally:
        watch.kill()
    return watch.log.splitlines()


def test_watch_puts_parts_together_and_passes_over_other_records(topics, workers, tmp_path):
    topics.input.create()
    topics.output.create(config={"max.message.bytes": "70000"})
    topics.output.write([("big", b"no snapshot")])
    edges = [{"u": f"u{n}", "v": f"v{n}", "weight": 1} for n in range(3000)]
    topics.input.write([("other", edges), ("big", edges)])
    worker = workers.start("--interval", "0", "--every", "3000")
    worker.wait_until(topics.consumed, "the snapshots")
    worker.stop()
    assert json.loads(topics.output.read()[-1].value())["parts"] > 1

    lines = watch_until("big:", topics, tmp_path / "lines.log")
    assert "is no snapshot" in lines[0]
    assert lines[-1].startswith("big: edges seen 3,000, pairs 3,000, weight 3,000,")

    _, line = watch_until("}\n", topics, tmp_path / "json.log", "--json", "--graph", "big")
    assert [pair["seq"] for pair in json.loads(line)["matching"]] == list(range(1, 3001))


def test_watch_names_a_missing_topic(topics):
    done = slidematch("watch", *where(topics))
    assert done.returncode == 1
    assert f"{topics.output.name} does not exist" in done.stderr


def test_watch_lists_every_round_and_warns_once_of_plain_snapshots(topics, tmp_path):
    figures = dict.fromkeys(["schema", "edges_seen", "guarantee", "weight", "upper_bound"], 1)
    figures |= dict.fromkeys(["partition", "offset", "instances", "stored_edges"], 0)
    plain = figures | {"graph": "g", "algorithm": "exact", "part": 1, "parts": 1, "matching": []}
    pairs = [{"u": "car", "v": f"r{n}", "weight": 1, "seq": n, "id": None} for n in range(1, 901)]
    rounds = [plain | {"final": True, "waiting": 0, "matching": [pair]} for pair in pairs]
    topics.output.create()
    topics.output.write(("g", each) for each in [plain, *rounds[:800], plain, *rounds[800:]])

    lines = watch_until("r900,", topics, tmp_path / "watch.log", "--assign")
    listed = [line for line in lines if line.startswith("  assigned")]
    assert listed == [f"  assigned car + r{n}, weight 1, seq {n}" for n in range(1, 901)]
    assert sum("not final" in line for line in lines) == 1
