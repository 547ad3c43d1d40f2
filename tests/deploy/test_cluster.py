"""The compose cluster as local processes: its commands and settings, at loopback addresses."""

import re
import signal
import subprocess
import sys
from contextlib import ExitStack

import pytest
import yaml
from confluent_kafka import KafkaException
from confluent_kafka.admin import AdminClient, NewTopic

from testkit import deployment
from testkit.broker_hosts import KAFKA_VERSION, BrokerUnavailableError, choose_host
from testkit.deployment import DEPLOY, mounts, read_yaml, services
from testkit.processes import LOOPBACK, Child, free_port
from testkit.prometheus import Prometheus
from testkit.skipping import cannot_run
from testkit.waiting import PATIENCE, wait_until
from testkit.workers import SLIDEMATCH, environment

pytestmark = pytest.mark.kafka

SERVICES = services()


class Cluster:
    def __init__(self, folder, cleanup):
        self._folder, self._cleanup = folder, cleanup
        self._ports = {port: free_port() for port in ("19092", "9092", "9093")}
        self.worker_ports = [free_port() for _ in range(SERVICES["worker"]["deploy"]["replicas"])]
        self.prometheus = self._start_prometheus()
        self._start_kafka()
        self.workers = [
            self._start("worker", SLIDEMATCH_METRICS_PORT=str(port)) for port in self.worker_ports
        ]
        self.feeder = self._start("feeder")
        self.prometheus.wait_ready()

    def wait_for(self, query):
        """The query's result, once it has one that is not NaN."""

        def answer():
            for child in (*self.workers, self.feeder):
                assert child.running, child.log
            return [pair for pair in self.prometheus.query(query) if pair[1] == pair[1]]

        return wait_until(answer, query)

    def _local(self, text, listen_address=LOOPBACK):
        def swap(address):
            return f"{LOOPBACK if address[1] else listen_address}:{self._ports[address[2]]}"

        text = re.sub(r"(kafka|127\.0\.0\.1)?:(19092|9092|9093)\b", swap, text)
        return LOOPBACK if text == "0.0.0.0" else text

    def _start_kafka(self):
        try:
            host = choose_host()
        except BrokerUnavailableError as error:
            cannot_run(str(error))
        self._cleanup.callback(host.remove)
        # This is how Apache's image turns variables into properties. The host sets log.dirs.
        properties = [
            f"{name.removeprefix('KAFKA_').lower().replace('_', '.')}="
            + self._local(value, host.listen_address)
            for name, value in SERVICES["kafka"]["environment"].items()
            if name != "KAFKA_LOG_DIRS"
        ]
        host.start("\n".join(properties), list(self._ports.values()))

        flags = dict(self._local(f).partition("=")[::2] for f in SERVICES["topics"]["command"])
        admin = AdminClient({"bootstrap.servers": flags["--bootstrap-server"], "log_level": 0})

        def topics():
            assert host.running, host.log
            try:
                return [admin.list_topics(timeout=1).topics]
            except KafkaException:
                return None

        wait_until(topics, "Kafka to start")
        name = flags["--topic"]
        admin.create_topics([NewTopic(name, int(flags["--partitions"]))])[name].result()
        wait_until(lambda: name in admin.list_topics(timeout=PATIENCE).topics, "the topic")

    def _start(self, name, **addresses):
        service = SERVICES[name]
        files = mounts(name) if "volumes" in service else {}
        command = [str(files.get(word, word)) for word in service["command"]]
        variables = {key: self._local(value) for key, value in service["environment"].items()}
        log = self._folder / "-".join([name, *addresses.values()])
        child = Child([*SLIDEMATCH, *command], log, environment(variables | addresses))
        self._cleanup.callback(child.kill)
        return child

    def _start_prometheus(self):
        config = read_yaml(DEPLOY / "prometheus/prometheus.yml")
        config["global"] = {"scrape_interval": "500ms", "evaluation_interval": "1s"}
        config["rule_files"] = [str(DEPLOY / "prometheus" / name) for name in config["rule_files"]]
        (job,) = config["scrape_configs"]
        del job["dns_sd_configs"]
        job["static_configs"] = [{"targets": [f"{LOOPBACK}:{p}" for p in self.worker_ports]}]
        path = self._folder / "prometheus.yml"
        path.write_text(yaml.safe_dump(config))
        prometheus = Prometheus(path)
        self._cleanup.callback(prometheus.kill)
        return prometheus


def can_have_data(query):
    """The Prometheus client reads its process metrics from Linux's /proc."""
    return sys.platform == "linux" or "process_" not in query


def check_the_airports_are_matched_by_all_the_workers(cluster):
    cluster.wait_for("count(count by (instance) (slidematch_lag_records)) == 2")
    cluster.wait_for("count(count by (graph) (slidematch_instances > 0)) == 3")
    stored = cluster.wait_for("sum by (graph) (max_over_time(slidematch_stored_edges[1m])) > 0")
    assert {labels["graph"] for labels, _ in stored} == {"EWR", "JFK", "LGA"}
    assert cluster.wait_for("sum(slidematch_dead_letters_total)") == [({}, 0)]


def check_every_query_of_the_dashboard_has_data(cluster):
    dashboard = deployment.dashboard()
    job_variable = dashboard["templating"]["list"][1]["query"]
    metric, label = re.fullmatch(r"label_values\((\w+), (\w+)\)", job_variable).groups()
    (job,) = {labels[label] for labels, _ in cluster.wait_for(metric)}
    for panel in dashboard["panels"]:
        for target in [] if panel["type"] == "row" else panel["targets"]:
            query = target["expr"].replace("$job", job).replace("$__rate_interval", "20s")
            for labels, _ in cluster.wait_for(query) if can_have_data(query) else ():
                assert set(re.findall(r"{{(\w+)}}", target.get("legendFormat", ""))) <= set(labels)


def check_every_alert_reads_real_series_and_none_fires(cluster):
    for rule in deployment.alerts():
        # A misspelt metric would evaluate too, to nothing.
        selectors = re.findall(r"\b(?:up|(?:slidematch|process)_\w+)\b(?:{.*?})?", rule["expr"])
        assert selectors
        for selector in filter(can_have_data, selectors):
            cluster.wait_for(selector)

    def evaluated():
        (group,) = cluster.prometheus.api("rules")["groups"]
        return group["rules"] if all(r["health"] != "unknown" for r in group["rules"]) else None

    rules = wait_until(evaluated, "the rules to be evaluated")
    assert [(rule["name"], rule["health"]) for rule in rules] == [
        (rule["alert"], "ok") for rule in deployment.alerts()
    ]
    assert [rule["name"] for rule in rules if rule["state"] == "firing"] == []


def health_check_passes(port):
    kind, program, *arguments = SERVICES["worker"]["healthcheck"]["test"]
    assert (kind, program) == ("CMD", "python")
    command = [sys.executable, *(word.replace(":9464", f":{port}") for word in arguments)]
    return subprocess.run(command, capture_output=True).returncode == 0


# One test, because each pytest-xdist process would start a cluster for its share of several.
def test_the_cluster_matches_the_flights_and_fills_the_dashboard(tmp_path):
    assert SERVICES["kafka"]["image"] == f"apache/kafka:{KAFKA_VERSION}"
    with ExitStack() as cleanup:
        cluster = Cluster(tmp_path, cleanup)
        check_the_airports_are_matched_by_all_the_workers(cluster)
        check_every_query_of_the_dashboard_has_data(cluster)
        check_every_alert_reads_real_series_and_none_fires(cluster)
        wait_until(lambda: all(map(health_check_passes, cluster.worker_ports)), "health checks")
        for child in (cluster.feeder, *cluster.workers):
            child.send(signal.SIGTERM)
            assert child.wait(PATIENCE) == 0, child.log
        assert not health_check_passes(cluster.worker_ports[0])
