import subprocess
import sys

import pytest

from slidematch_consumer.cli.main import COMMANDS
from testkit.workers import slidematch


@pytest.mark.slow
@pytest.mark.parametrize("command", [None, *COMMANDS])
def test_help_needs_no_numba(command):
    arguments = [command, "--help"] if command else ["--help"]
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "slidematch_consumer", *arguments],
        capture_output=True,
        text=True,
        check=True,
    )
    assert done.stdout.startswith(f"Usage: slidematch {command or ''}")
    assert "| numba" not in " ".join(done.stderr.split())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["rn"], "run"),
        (["run", "--windw", "5"], "--window"),
        (["run", "--window", "0"], "window"),
        (["run", "--algorithm", "histogram", "--repeats", "sum"], "full"),
        (["run", "-X", "hunter2"], "NAME=VALUE"),
        (["watch", "-X", "sasl.pasword=hunter2"], "did you mean sasl.password"),
        (["watch", "--config", "absent.toml"], "No such file"),
        (["reset"], "confirm with --yes"),
    ],
)
def test_wrong_usage_exits_with_2_and_says_what_is_wrong(arguments, complaint):
    done = slidematch(*arguments)
    assert (done.returncode, done.stdout) == (2, "")
    assert complaint in done.stderr
    assert "Traceback" not in done.stderr
    assert "hunter2" not in done.stderr


def test_help_begins_with_the_few_flags_that_most_people_need():
    first, second = slidematch("run", "--help").stdout.split("\n\n")[3:5]
    assert first.startswith("Most used:")
    assert "  --window " in first
    assert first.count("\n  --") <= 10
    assert "  --window " not in second
