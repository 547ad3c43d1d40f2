"""What importing the library, and asking for help, may load."""

import subprocess
import sys

import pytest

SERVICE = {"confluent_kafka", "prometheus_client", "pydantic", "slidematch_consumer", "typer"}
SLOW = {"confluent_kafka", "numba", "numpy", "prometheus_client", "rustworkx"}


def packages_loaded(*arguments):
    command = [sys.executable, "-X", "importtime", *arguments]
    report = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    return {line.rpartition("| ")[2].strip().partition(".")[0] for line in report.splitlines()}


@pytest.mark.slow
def test_the_library_loads_nothing_of_the_service():
    loaded = packages_loaded("-c", "from slidematch import *; Matcher().add('a', 'b', 1)")
    assert "numba" in loaded
    assert not loaded & SERVICE


@pytest.mark.parametrize("arguments", [["--help"], ["run", "--help"]])
def test_help_loads_nothing_slow(arguments):
    loaded = packages_loaded("-m", "slidematch_consumer", *arguments)
    assert "typer" in loaded
    assert not loaded & SLOW
