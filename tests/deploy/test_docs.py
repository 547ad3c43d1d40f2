"""The operator's pages, held to the settings, metrics and alerts that they describe."""

import re
import tomllib

import pytest
from prometheus_client import generate_latest

from slidematch_consumer.cli.reference import reference
from slidematch_consumer.errors import SettingsError
from slidematch_consumer.monitoring.monitor import Monitor
from slidematch_consumer.settings.commands import ALL_SETTINGS, RunSettings
from slidematch_consumer.settings.loading import from_flags
from slidematch_consumer.settings.values import flag
from testkit import deployment
from testkit.deployment import ROOT, page, table_rows
from testkit.prometheus import Scrape

PAGES = ["configuration", "deployment", "metrics", "runbook", "security"]
BY_WHAT_IS_OWNED = [{"graph"}, {"partition"}]


def test_the_command_reference_is_up_to_date_and_lists_every_setting_once():
    assert page("commands") == reference(), "run `make docs`"
    spellings = [row[0] for row in table_rows(page("commands"), "setting")]
    listed = [re.search(r"--[a-z-]+", spelling)[0] for spelling in spellings]
    assert sorted(listed) == sorted(map(flag, ALL_SETTINGS))


def test_the_properties_listed_as_refused_are_refused_by_name():
    names = ", ".join(row[0] for row in table_rows(page("configuration"), "refused")).split(", ")
    assert "isolation.level" in names
    for name in names:
        with pytest.raises(SettingsError, match=f"cannot set {name}:"):
            from_flags(RunSettings, {"kafka": {name: "x"}})


@pytest.mark.parametrize("name", ["configuration", "security"])
def test_the_toml_example_loads(name):
    (example,) = re.findall(r"```toml\n(.*?)```", page(name), re.DOTALL)
    assert from_flags(RunSettings, tomllib.loads(example)).kafka


def test_every_metric_is_listed_once_with_its_type_and_labels():
    monitor = Monitor(RunSettings())
    families = Scrape(generate_latest(monitor.registry).decode()).families
    labels = {
        family.name: set(family.samples[0].labels) - {"le"} for family in families if family.samples
    }
    rows = table_rows(page("metrics"), "metric")
    assert sorted((name, kind) for name, kind, *_ in rows) == sorted(
        (family.name + "_total" * (family.type == "counter"), family.type)
        for family in families
        if not family.name.startswith("process_")
    )
    for name, _, listed, _ in rows:
        # Only what is measured by graph or by partition has no series yet.
        possible = [labels[n]] if (n := name.removesuffix("_total")) in labels else BY_WHAT_IS_OWNED
        assert set(re.findall(r"\w+", listed)) in possible, name


def test_every_alert_points_to_a_runbook_entry_that_gives_its_severity():
    entries = re.findall(r"^## (\w+)\n\n(\w+)\.", page("runbook"), re.MULTILINE)
    rules = deployment.alerts()
    assert entries == [(rule["alert"], rule["labels"]["severity"].title()) for rule in rules]
    for rule in rules:
        assert rule["annotations"]["runbook"] == f"docs/runbook.md#{rule['alert'].lower()}"


def test_the_runbook_quotes_only_real_messages_and_panels():
    sources = (ROOT / "consumer").rglob("*.py")
    code = re.sub(r'"\s+f?"', "", "".join(path.read_text() for path in sources))
    first_cells = re.findall(r"^\| (`.*?) \|", page("runbook"), re.MULTILINE)
    messages = re.findall(r"`(.*?)`", "".join(first_cells))
    messages += re.findall(r"log line `(.*?)`", page("runbook"))
    assert [message for message in messages if message not in code] == []
    panels = {panel["title"] for panel in deployment.dashboard()["panels"]}
    assert set() < set(re.findall(r'"(.*?)"', page("runbook"))) <= panels


@pytest.mark.parametrize("name", PAGES)
def test_every_flag_that_a_page_names_is_a_setting(name):
    named = set(re.findall(r"`--(?:no-)?([a-z-]+[a-z])[ `]", page(name)))
    assert named - {"config", "help"} <= {flag(setting)[2:] for setting in ALL_SETTINGS}
