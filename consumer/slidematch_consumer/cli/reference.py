"""Writes docs/commands.md from the commands themselves: `make docs` runs this."""

import inspect
import re
from collections.abc import Iterator
from typing import Any

import typer.main

from slidematch_consumer.cli.help import HEADINGS, Entry
from slidematch_consumer.cli.main import COMMANDS, build_app

_INTRODUCTION = """\
# Command reference

<!-- Written by `make docs` from the commands' own help. -->

Each command has a few options of its own, and takes some of the shared [settings](#settings). A
setting can also be given as a variable or in a file; see [configuration](configuration.md).
A setting that is a switch also has a `--no-` form.
"""


def reference() -> str:
    """The whole page."""
    lines = [_INTRODUCTION]
    settings: dict[str, dict[Entry, list[str]]] = {heading: {} for heading in HEADINGS.values()}
    for name in COMMANDS:
        program: Any = typer.main.get_command(build_app(name))
        command = program.commands[name]
        entries = command.entries(command.make_context(name, [], resilient_parsing=True))
        lines += [f"## slidematch {name}\n", _prose(inspect.cleandoc(command.help)) + "\n"]
        if own := [e for e in entries if e.heading not in settings and e.name != "help"]:
            lines += ["| option | meaning |\n|---|---|", *(f"| {_cells(e)} |" for e in own), ""]
        shared = [entry for entry in entries if entry.heading in settings]
        for entry in shared:
            settings[entry.heading].setdefault(entry, []).append(name)
        if headings := dict.fromkeys(entry.heading for entry in shared):
            links = (f"[{each}](#{each.lower().replace(' ', '-')})" for each in headings)
            lines.append(f"Its settings are under {', '.join(links)}.\n")
    return "\n".join([*lines, "## Settings\n", *_settings(settings)])


def _settings(settings: dict[str, dict[Entry, list[str]]]) -> Iterator[str]:
    for heading, entries in settings.items():
        yield f"### {heading}\n\n| setting | meaning | commands |\n|---|---|---|"
        yield from (f"| {_cells(entry)} | {', '.join(names)} |" for entry, names in entries.items())
        yield ""


def _cells(entry: Entry) -> str:
    # Typer's own notes on types and ranges differ from one of its releases to the next.
    spelling = re.sub(r" / --no-.*| <(str|\w+ range)>", "", entry.spelling)
    text = re.sub(r"\s+\[(default: ([^;\]]*))?[^\]]*\]$", _default, _prose(entry.text))
    return " | ".join(cell.replace("|", "\\|") for cell in (f"`{spelling}`", text))


def _default(note: re.Match[str]) -> str:
    return f" Default: `{note[2]}`." if note[2] else ""


def _prose(text: str) -> str:
    """Flags, and words that Markdown would take for markup, as code."""
    return re.sub(r"(?<![\w`])(--[a-z-]*[a-z]|\S*<\w+>(?:\S*[\w>])?|\w+_\*)", r"`\1`", text)


if __name__ == "__main__":
    print(reference(), end="")
