"""The deployment files, against their schemas and against each other."""

import os
import re
import subprocess
import sys

import kubernetes_validate
import pytest
import yaml

from slidematch_consumer.settings.commands import RunSettings
from slidematch_consumer.settings.loading import load
from testkit import deployment
from testkit.deployment import COMPOSE_FILE, DEPLOY, ROOT, mounts, read_yaml, services
from testkit.prometheus import promtool

MANIFESTS = {
    manifest["kind"]: manifest
    for path in (DEPLOY / "kubernetes").iterdir()
    for manifest in yaml.safe_load_all(path.read_text())
}


def test_the_compose_file_follows_the_compose_specification():
    validator = [sys.executable, "-m", "check_jsonschema", "--builtin-schema=vendor.compose-spec"]
    done = subprocess.run([*validator, COMPOSE_FILE], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout


def test_images_are_pinned_and_ports_bound_to_loopback():
    images = [service["image"] for service in services().values() if "build" not in service]
    images += re.findall(r"^FROM (\S+) AS base$", (DEPLOY / "Dockerfile").read_text(), re.MULTILINE)
    ports = [port for service in services().values() for port in service.get("ports", [])]
    assert [bool(re.search(r":v?\d+\.\d+\.\d+", image)) for image in images] == [True] * 5
    assert [port.split(":")[0] for port in ports] == ["127.0.0.1"] * 3


def test_every_server_has_a_health_check():
    unchecked = {name for name, service in services().items() if "healthcheck" not in service}
    assert unchecked == {"topics", "feeder"}


def test_workers_can_be_scaled_and_prometheus_looks_them_up_by_name():
    (job,) = read_yaml(mounts("prometheus")["/etc/prometheus"] / "prometheus.yml")["scrape_configs"]
    (lookup,) = job["dns_sd_configs"]
    assert (lookup["names"], lookup["type"]) == (["worker"], "A")
    assert lookup["port"] == RunSettings().metrics_port
    worker = services()["worker"]
    assert not {"ports", "container_name"} & worker.keys()
    assert (ROOT / worker["build"]["context"] / worker["build"]["dockerfile"]).is_file()


def test_grafana_is_given_its_data_source_and_dashboard():
    files, environment = mounts("grafana"), services()["grafana"]["environment"]
    provisioned = "/etc/grafana/provisioning/{}/slidematch.yml".format
    (source,) = read_yaml(files[provisioned("datasources")])["datasources"]
    (provider,) = read_yaml(files[provisioned("dashboards")])["providers"]
    home = environment["GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH"]
    assert source["url"] == "http://prometheus:9090"
    assert home.rpartition("/")[0] == provider["options"]["path"]
    assert files[home].samefile(DEPLOY / "grafana/dashboard.json")


def test_no_two_panels_share_an_id_or_a_place():
    panels = deployment.dashboard()["panels"]
    cells = [
        (x, y)
        for place in (panel["gridPos"] for panel in panels)
        for x in range(place["x"], place["x"] + place["w"])
        for y in range(place["y"], place["y"] + place["h"])
    ]
    assert len({panel["id"] for panel in panels}) == len(panels)
    assert len(set(cells)) == len(cells)


def test_promtool_passes_the_configuration_and_the_rules():
    report = promtool("check", "config", DEPLOY / "prometheus/prometheus.yml")
    assert f"{len(deployment.alerts())} rules found" in report


@pytest.mark.slow
def test_every_alert_fires_and_stays_silent_in_its_unit_tests():
    path = DEPLOY / "prometheus/alerts.test.yml"
    checks = [check for case in read_yaml(path)["tests"] for check in case["alert_rule_test"]]
    assert {(check["alertname"], "exp_alerts" in check) for check in checks} == {
        (rule["alert"], fires) for rule in deployment.alerts() for fires in (True, False)
    }
    promtool("test", "rules", path)


@pytest.mark.slow
@pytest.mark.parametrize("version", ["1.31", "1.37"])
def test_the_manifests_follow_the_kubernetes_schemas(version):
    assert len(MANIFESTS) == 4
    for manifest in MANIFESTS.values():
        kubernetes_validate.validate(manifest, version, strict=True)


def test_the_image_serves_on_every_address_unless_a_settings_file_says_otherwise(
    tmp_path, monkeypatch
):
    variables = re.findall(
        r"^ENV (SLIDEMATCH_\w+)=(\S+)", (DEPLOY / "Dockerfile").read_text(), re.M
    )
    for name, value in variables:
        monkeypatch.setenv(name, value)
    (tmp_path / "settings.toml").write_text('metrics_host = "::"')
    assert load(RunSettings, {}).metrics_host == "0.0.0.0"
    assert load(RunSettings, {}, tmp_path / "settings.toml").metrics_host == "::"


def test_the_pod_serves_its_probes_with_the_settings_of_the_config_map(tmp_path, monkeypatch):
    pod = MANIFESTS["Deployment"]["spec"]["template"]
    (container,) = pod["spec"]["containers"]
    ((name, text),) = MANIFESTS["ConfigMap"]["data"].items()
    folder = container["volumeMounts"][0]["mountPath"]
    assert container["args"] == ["run", "--config", f"{folder}/{name}"]
    for variable in [each for each in os.environ if each.startswith("SLIDEMATCH_")]:
        monkeypatch.delenv(variable)
    (tmp_path / name).write_text(text)
    settings = load(RunSettings, {}, tmp_path / name)

    assert settings.metrics_host == "0.0.0.0"
    assert container["ports"] == [{"name": "metrics", "containerPort": settings.metrics_port}]
    assert container["livenessProbe"]["httpGet"] == {"path": "/healthz", "port": "metrics"}
    assert container["readinessProbe"]["httpGet"] == {"path": "/readyz", "port": "metrics"}
    assert MANIFESTS["Service"]["spec"]["selector"] == pod["metadata"]["labels"]
