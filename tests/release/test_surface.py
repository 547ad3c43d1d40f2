"""A program written against a release keeps working. Never edit the records beside this file."""

import json
from pathlib import Path

import pytest

from testkit import surface


@pytest.fixture(params=sorted(Path(__file__).parent.glob("*.json")), ids=lambda path: path.stem)
def released(request):
    return json.loads(request.param.read_text())


def test_every_exported_name_takes_its_released_arguments(released):
    present = surface.library()
    assert released["library"].keys() <= present.keys()
    for name, then in released["library"].items():
        now = present[name]
        # Callers unpack named tuples, so one more field would break them too.
        assert now.get("fields") == then.get("fields"), name
        old, new = then.get("parameters", []), now.get("parameters", [])
        positional = [each["name"] for each in old if each["positional"]]
        assert [each["name"] for each in new if each["positional"]][: len(positional)] == positional
        defaults = {each["name"]: each["default"] for each in new}
        for each in old:
            assert each["default"] in (None, defaults.pop(each["name"])), (name, each)
        assert None not in defaults.values(), f"{name} has a new required argument"


def test_every_flag_is_still_there(released):
    present = surface.flags()
    for command, flags in released["flags"].items():
        assert set(flags) <= set(present[command]), command


def test_every_metric_keeps_its_name_and_type(released):
    assert released["metrics"].items() <= surface.metrics().items()


def test_every_snapshot_field_is_still_there(released):
    present = surface.snapshot_fields()
    for kind, fields in released["snapshot_fields"].items():
        assert set(fields) <= set(present[kind]), kind


def test_every_dead_letter_reason_is_still_there(released):
    assert set(released["dead_letter_reasons"]) <= set(surface.dead_letter_reasons())
