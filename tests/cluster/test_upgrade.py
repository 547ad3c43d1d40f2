"""State that the released commit e0f5003 wrote, by running that commit from the git history."""

import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

from testkit.job import STATIC

RELEASE = "e0f50037"
# Without the warm-up, the release compiles only the kernels that these tests use.
MAIN = """
import slidematch
slidematch.warm_up = lambda: None
from slidematch_consumer.cli.main import main
main()
"""


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    """The arguments of `Workers.start` that run the release."""
    command = ["git", "archive", RELEASE, "core", "consumer"]
    archive = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True)
    if archive.returncode:
        pytest.skip(f"this clone lacks the commit {RELEASE}; `git fetch --unshallow` brings it")
    folder = tmp_path_factory.mktemp("release")
    subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
    path = os.pathsep.join(str(folder / name) for name in ("core", "consumer"))
    return {"launcher": (sys.executable, "-c", MAIN), "env": {"PYTHONPATH": path}}


@pytest.mark.parametrize("ending", ["stop", "kill"])
def test_a_job_carries_on_with_the_same_flags(workers, topics, release, ending):
    # The default --max-skew was an hour. It is now a minute for this window, and must not
    # refuse in replay the edge that was accepted at the time.
    flags = ("--window", "2m", "--every", "1", "--emit", "changes", *STATIC)
    ahead = time.time() + 90
    topics.input.create()

    def publish(worker, *edges):
        topics.input.write(("g", {"u": u, "v": v, "weight": w} | more) for u, v, w, more in edges)
        worker.wait_until(topics.consumed, "the input to be consumed")

    old = workers.start(*flags, **release)
    publish(old, ("a", "b", 1, {}), ("c", "d", 2, {"timestamp": ahead}))
    assert {each.value()[2] for each in topics.state.read() if each.value()} == {1}
    getattr(old, ending)()

    for number in range(2):
        new = workers.start(*flags)
        publish(new, (f"e{number}", f"f{number}", 4, {}))
        new.kill()
    published = topics.output.read_json()
    figures = [(s["serial"], s["edges_seen"], s["weight"]) for s in published]
    assert figures == [(1, 1, 1), (2, 2, 3), (3, 3, 7), (4, 4, 11)]
    # A replay may choose other pairs than the release published, so a whole snapshot follows it.
    assert ["matching" in each for each in published] == [True, False, ending == "kill", False]
    assert topics.dead_letter.read() == []

    rolled_back = workers.start(*flags, **release)
    assert rolled_back.wait(120) == 1
    assert "has checkpoints in format 2" in rolled_back.log
