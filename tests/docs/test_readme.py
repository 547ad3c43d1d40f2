"""The README's examples, run as they stand."""

import doctest
import re
import shlex
import subprocess
from pathlib import Path

from typer.testing import CliRunner

from slidematch_consumer.cli.main import build_app
from testkit.deployment import ROOT
from testkit.workers import slidematch

README = (ROOT / "README.md").read_text(encoding="utf-8")


def block(language):
    (found,) = re.findall(rf"```{language}\n(.*?)```", README, re.DOTALL)
    return found


def commands(program):
    lines = "".join(re.findall(r"```sh\n(.*?)```", README, re.DOTALL)).splitlines()
    words = [shlex.split(line, comments=True) for line in lines]
    return [each[1:] for each in words if each[0] == program]


def test_the_file_example_prints_what_is_shown(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("eta.csv").write_text(block("csv"))
    command, shown = block("console").split("\n", 1)
    result = CliRunner().invoke(build_app("match"), shlex.split(command)[2:])
    assert (result.exit_code, result.stderr, result.stdout) == (0, "", shown)


def test_the_python_example_prints_what_is_shown():
    example = doctest.DocTestParser().get_doctest(block("pycon"), {}, "README", None, 0)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted
    assert not failed


def test_the_make_targets_exist():
    assert ["test"] in commands("make")
    for arguments in commands("make"):
        subprocess.run(["make", "--dry-run", *arguments], cwd=ROOT, check=True, capture_output=True)


def test_the_kafka_example_publishes_every_flight(topics, workers):
    feed, run, _ = commands("slidematch")
    where = ["--bootstrap-servers", topics.broker.bootstrap]
    fed = slidematch(feed[0], str(ROOT / feed[1]), *where, "--input-topic", topics.input.name)
    assert fed.returncode == 0, fed.stderr
    worker = workers.start(*run[1:])

    def edges_published():
        latest = {each["graph"]: each["edges_seen"] for each in topics.output.read_json()}
        return sum(latest.values())

    worker.wait_ready()
    worker.wait_until(lambda: edges_published() == sum(topics.input.ends()), "the last snapshots")
    assert worker.get("/")[0] == 200
