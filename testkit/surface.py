"""Everything that a program can be written against, read from the code as plain data.

`python -m testkit.surface > tests/release/COMMIT.json` records a release.
"""

import importlib
import inspect
import json
from typing import Any

import typer.main
from prometheus_client import generate_latest

from slidematch_consumer.cli.main import COMMANDS, build_app
from slidematch_consumer.events.model import Reason
from slidematch_consumer.monitoring.monitor import Monitor
from slidematch_consumer.settings.commands import RunSettings
from testkit.prometheus import Scrape
from testkit.workers import slidematch

MODULES = ("slidematch", "slidematch.reference", "slidematch.solvers")


def parameters(function: Any) -> list[dict[str, Any]]:
    return [
        {
            "name": each.name,
            "positional": each.kind is not each.KEYWORD_ONLY,
            "default": None if each.default is each.empty else repr(each.default),
        }
        for each in inspect.signature(function).parameters.values()
    ]


def library() -> dict[str, Any]:
    """Each exported name and public member, with its parameters or its tuple's fields."""
    found: dict[str, Any] = {}
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            found[path] = {"parameters": parameters(value)} if inspect.isfunction(value) else {}
            if hasattr(value, "_fields"):
                found[path] = {"fields": list(value._fields)}
            elif inspect.isclass(value) and not issubclass(value, Exception):
                found[path] = {"parameters": parameters(value)}
                for member, item in inspect.getmembers(value):
                    if not member.startswith("_"):
                        signature = {"parameters": parameters(item)} if callable(item) else {}
                        found[f"{path}.{member}"] = signature
    return found


def flags() -> dict[str, list[str]]:
    """Every spelling of every command's flags."""
    commands = {name: typer.main.get_command(build_app(name)).commands[name] for name in COMMANDS}
    return {
        name: sorted(
            spelling
            for option in command.params
            for spelling in option.opts + option.secondary_opts
            if spelling.startswith("-")
        )
        for name, command in commands.items()
    }


def metrics() -> dict[str, str]:
    """The type of each metric."""
    families = Scrape(generate_latest(Monitor(RunSettings()).registry).decode()).families
    return {each.name: each.type for each in families if each.name.startswith("slidematch_")}


def snapshot_fields() -> dict[str, list[str]]:
    """The fields of a snapshot and of a pair, by the schema that the program prints."""
    schema = json.loads(slidematch("schema", "snapshot").stdout)
    pair = schema["$defs"]["Pair"]
    return {
        "snapshot": list(schema["properties"]),
        "snapshot, always": sorted(schema["required"]),
        "pair": list(pair["properties"]),
        "pair, always": sorted(pair["required"]),
    }


def dead_letter_reasons() -> list[str]:
    return [reason.value for reason in Reason]


if __name__ == "__main__":
    parts = (library, flags, metrics, snapshot_fields, dead_letter_reasons)
    print(json.dumps({part.__name__: part() for part in parts}, indent=1))
