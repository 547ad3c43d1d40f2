"""The log as it reaches stderr, from a process of its own because logging is global."""

import json
import re
import subprocess
import sys
from datetime import datetime, timedelta
from types import SimpleNamespace

from slidematch_consumer import logs

PROGRAM = r"""
import logging, sys, warnings
from slidematch_consumer.logs import client_log, configure_logging, keep_secret
configure_logging(sys.argv[1], as_json=sys.argv[2] == "json")
keep_secret(["open", 'open "sesame"\n', ""])
log = logging.getLogger("slidematch_consumer.kafka")
log.info("graph %s", "Zürich\n\x1b[2J")
log.warning("refused %s", 'open "sesame"\n')
client_log.error("from the client")
warnings.warn("deprecated")
raise ValueError("quoting " + 'open "sesame"\n' + "\x1b[2J")
"""


def log_of(level, form):
    command = [sys.executable, "-c", PROGRAM, level, form]
    done = subprocess.run(command, capture_output=True, encoding="utf-8")
    assert (done.returncode, done.stdout) == (1, "")
    return done.stderr


def test_every_line_of_a_json_log_is_an_event_even_a_warning_or_a_crash():
    info, refusal, warning, crash = map(json.loads, log_of("info", "json").splitlines())
    assert datetime.fromisoformat(info.pop("time")).utcoffset() == timedelta(0)
    assert info == {
        "level": "info",
        "logger": "slidematch_consumer.kafka",
        "message": "graph Zürich\n\x1b[2J",
    }
    assert refusal["message"] == "refused [redacted]"
    assert "deprecated" in warning["message"]
    assert crash["level"] == "critical"
    assert crash["traceback"].endswith("ValueError: quoting [redacted]\x1b[2J")


def test_a_text_log_has_no_control_code_and_indents_a_traceback():
    lines = log_of("info", "text").splitlines()
    assert re.fullmatch(r"[-\d]{10}T[:.\d]{12}Z INFO    graph Zürich\\n\\x1b\[2J", lines[0])
    assert lines[1].endswith(" WARNING refused [redacted]")
    assert lines[4] == "    Traceback (most recent call last):"
    assert lines[-1] == r"    ValueError: quoting [redacted]\x1b[2J"


def test_the_level_filters_and_only_debug_shows_the_kafka_client():
    quiet = log_of("warning", "text")
    assert "refused" in quiet
    assert "Zürich" not in quiet
    assert "from the client" not in quiet
    assert "from the client" in log_of("debug", "text")


def test_a_throttle_lets_each_kind_through_once_a_period(monkeypatch):
    now = 0
    monkeypatch.setattr(logs, "time", SimpleNamespace(monotonic=lambda: now))
    throttle = logs.Throttle(seconds=30)
    assert [throttle.allows(kind) for kind in "aab"] == [True, False, True]
    now = 29
    assert not throttle.allows("a")
    now = 30
    assert throttle.allows("a")
