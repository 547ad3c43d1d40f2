import json
import re
import shlex
import sys
from pathlib import Path

from typer.testing import CliRunner

from slidematch_consumer.cli.main import build_app
from testkit.processes import Child
from testkit.waiting import wait_until

PAGE = Path(__file__).parents[3] / "docs" / "examples.md"


def test_the_worked_examples_print_what_the_page_shows(tmp_path, monkeypatch):
    page = PAGE.read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    for name, content in re.findall(r"`(\S+)`:\n\n```\w+\n(.*?)```", page, re.DOTALL):
        Path(name).write_text(content, encoding="utf-8")
    sessions = re.findall(r"```console\n\$ slidematch (.*?)\n(.*?)```", page, re.DOTALL)
    assert len(sessions) == 3
    for command, shown in sessions:
        result = CliRunner().invoke(build_app("match"), shlex.split(command))
        assert (result.exit_code, result.stderr, result.stdout) == (0, "", shown)


def test_the_dispatch_consumer_sends_a_car_and_releases_it(topics, workers, tmp_path):
    page = PAGE.read_text(encoding="utf-8")
    (flags,) = re.findall(r"```sh\nslidematch run (.*)\n", page)
    (program,) = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    ours = {"localhost:9092": topics.broker.bootstrap, "dispatch": f"{topics.group}-dispatch"}
    for shown, name in (
        ours | {"edges": topics.input.name, "matchings": topics.output.name}
    ).items():
        assert json.dumps(shown) in program
        program = program.replace(json.dumps(shown), json.dumps(name))

    def offer(rider):
        topics.input.write([("oslo", {"u": "car-1", "v": rider, "weight": 2})])

    def prints(line):
        worker.wait_until(lambda: line in consumer.log or not consumer.running, line)

    topics.input.create(partitions=4)
    worker = workers.start(*flags.split())
    worker.wait_ready()
    consumer = Child([sys.executable, "-c", program], tmp_path / "consumer.log")
    try:
        offer("ida")
        prints("picks up ida")
        wait_until(lambda: sum(topics.input.ends()) == 2 or not consumer.running, "the release")
        offer("leo")
        prints("picks up leo")
    finally:
        consumer.kill()
    assert consumer.log.splitlines() == ["car-1 picks up ida", "car-1 picks up leo"]
