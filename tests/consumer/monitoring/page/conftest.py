from contextlib import ExitStack

import pytest

from slidematch_consumer.monitoring.page import pacing
from testkit.page import plain_worker
from testkit.waiting import PATIENCE


@pytest.fixture
def start(monkeypatch):
    """Starts workers whose answers are always fresh, however slow the machine is."""
    monkeypatch.setattr(pacing, "SHARE", 1000)
    monkeypatch.setattr(pacing, "PATIENCE_SECONDS", PATIENCE)
    monkeypatch.setattr(pacing, "_LEAST_REUSE_SECONDS", 0)
    monkeypatch.setattr(pacing, "_REUSE_FACTOR", 0)
    with ExitStack() as running:
        yield lambda **flags: running.enter_context(plain_worker(**flags))
