"""The HTTP endpoints, in front of a monitor that the tests drive."""

import gzip
import logging
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from socket import create_connection
from types import SimpleNamespace
from urllib.parse import quote, urlsplit

import pytest

from slidematch import Matcher
from slidematch_consumer.errors import RunError
from slidematch_consumer.monitoring import health
from slidematch_consumer.monitoring.monitor import Monitor
from slidematch_consumer.monitoring.server import serving
from slidematch_consumer.pipeline.publisher import GraphReport
from slidematch_consumer.settings.options import MonitoringOptions
from testkit.prometheus import AWKWARD_KEYS, Scrape, promtool


class Site:
    def __init__(self, monitor, address):
        self.monitor = monitor
        self.address = urlsplit(address)

    def request(self, path, method="GET", headers=()):
        with closing(HTTPConnection(self.address.netloc)) as connection:
            connection.request(method, path, headers=dict(headers))
            response = connection.getresponse()
            return response.status, response.read(), response.headers

    def get(self, path):
        return self.request(path)[:2]

    def gauge(self, name):
        return Scrape(self.get("/metrics")[1].decode()).total(f"slidematch_{name}")

    def show(self, snapshots):
        stats = Matcher().stats()
        reports = {key: GraphReport(stats, 0, 0, value) for key, value in snapshots.items()}
        self.monitor.graphs.restore(0, reports)


@contextmanager
def site_with(**settings):
    options = MonitoringOptions(**{"metrics_port": 0} | settings)
    monitor = Monitor(options)
    with serving(monitor, options) as address:
        yield Site(monitor, address)


@pytest.fixture
def site():
    with site_with() as running:
        yield running


def test_only_loopback_is_served_unless_asked(site):
    assert site.address.hostname == "127.0.0.1"


def test_readyz_fails_while_joining_or_restoring_and_healthz_does_not(site):
    assert site.get("/readyz") == (503, b"joining the group\n")
    assert site.get("/healthz") == (200, b"ok\n")
    site.monitor.health.joined = True
    site.monitor.health.beat(restoring=2)
    assert site.get("/readyz") == (503, b"restoring 2 partitions\n")
    assert site.get("/healthz") == (200, b"ok\n")
    assert [site.gauge(name) for name in ("healthy", "ready", "restoring_partitions")] == [1, 0, 2]
    site.monitor.health.beat(restoring=0)
    assert site.get("/readyz") == (200, b"ok\n")
    assert site.gauge("ready") == 1


def test_healthz_fails_while_the_poll_loop_is_stuck(site, monkeypatch):
    now = 1000
    monkeypatch.setattr(health, "time", SimpleNamespace(monotonic=lambda: now))
    site.monitor.health.joined = True
    site.monitor.health.beat(restoring=0)
    now += 119
    assert site.get("/healthz")[0] == 200
    now += 2
    stuck = (503, b"the poll loop has been stuck for 121 s\n")
    assert site.get("/healthz") == site.get("/readyz") == stuck
    assert site.gauge("healthy") == 0
    site.monitor.health.beat(restoring=0)
    assert site.get("/healthz")[0] == 200


def test_any_graph_is_found_by_its_percent_encoded_id(site):
    snapshots = {key: b"[%d]" % index for index, key in enumerate(AWKWARD_KEYS)}
    site.show(snapshots)
    for key, snapshot in snapshots.items():
        status, body, headers = site.request("/graphs/" + quote(key, safe=""))
        assert (status, body, headers["Content-Type"]) == (200, snapshot, "application/json")


@pytest.mark.parametrize("path", ["/graphs/other", "/graphs/unpublished", "/graphs/", "/graphs/%"])
def test_a_graph_with_no_snapshot_here_is_not_found(site, path):
    site.show({b"g": b"{}", b"unpublished": b""})
    assert site.get(path) == (404, b"this worker has no snapshot of that graph\n")


def test_graphs_can_be_switched_off():
    with site_with(serve_graphs=False) as site:
        site.show({b"g": b"{}"})
        assert site.get("/graphs/g") == (404, b"switched off by --no-serve-graphs\n")
        assert site.gauge("graphs") == 1


def test_other_paths_and_methods_are_answered_plainly(site):
    for path in ("/other", "/static/", "/static/../site.py"):
        assert site.get(path) == (404, b"try /, /metrics, /healthz, /readyz or /graphs/<id>\n")
    assert site.request("/api/worker", "POST")[0] == 405
    assert site.request("/healthz", "POST")[0] == 405
    assert site.request("/healthz?probe=1", "HEAD")[:2] == (200, b"")


def test_the_page_may_load_nothing_from_elsewhere(site):
    status, _, headers = site.request("/")
    assert (status, headers["Content-Type"]) == (200, "text/html; charset=utf-8")
    rules = dict(rule.split(" ", 1) for rule in headers["Content-Security-Policy"].split("; "))
    assert rules["default-src"] == rules["frame-ancestors"] == "'none'"
    assert {rules[name] for name in rules if name.endswith("-src")} == {"'none'", "'self'"}


def test_promtool_passes_the_metrics_whatever_the_graph_ids(site):
    site.show(dict.fromkeys(AWKWARD_KEYS, b"{}"))
    site.monitor.metrics.lag_records.labels(0).set(1)
    site.monitor.metrics.lag_seconds.labels(0).set(1)
    text = gzip.decompress(site.request("/metrics", headers={"Accept-Encoding": "gzip"})[1])
    assert Scrape(text.decode()).total("slidematch_graphs") == len(AWKWARD_KEYS)
    promtool("check", "metrics", stdin=text.decode())


def test_a_silent_client_holds_up_no_probe(site):
    with create_connection((site.address.hostname, site.address.port)):
        assert site.get("/healthz")[0] == 200


def test_a_failed_request_is_one_line_of_the_log(site, caplog, capsys):
    site.monitor.metrics.ready.set_function(lambda: 1 / 0)
    with caplog.at_level(logging.WARNING):
        assert site.get("/metrics")[0] == 500
    assert caplog.messages == ["an HTTP request failed: ZeroDivisionError: division by zero"]
    assert "Traceback" not in capsys.readouterr().err


def test_a_port_that_is_taken_names_the_flag(site):
    expected = pytest.raises(RunError, match=r"in use.*set another --metrics-port")
    with expected, site_with(metrics_port=site.address.port):
        pass
