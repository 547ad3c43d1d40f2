"""A command's flags under headings, for `--help` and for the command reference alike."""

import textwrap
from typing import Any, NamedTuple

from typer.core import TyperCommand

MOST_USED = "Most used"
OWN = "Options"
# Settings go under the heading of the class that declares them, in this order.
HEADINGS = {
    "MatchingOptions": "Matching",
    "AssignOptions": "Final assignments",
    "SnapshotOptions": "Publishing",
    "TimingOptions": "Publishing",
    "EventOptions": "Events",
    "RecordOptions": "Events",
    "FileOptions": "Files",
    "ConnectionOptions": "Kafka",
    "InputTopicOptions": "Kafka",
    "OutputTopicOptions": "Kafka",
    "GroupOptions": "Kafka",
    "WorkerOptions": "Kafka",
    "RegistryOptions": "Schema registry",
    "MonitoringOptions": "Monitoring",
}
_MOST_USED = (
    *("bootstrap_servers", "input_topic", "output_topic", "group_id"),
    *("window", "bipartite", "minimize", "assign", "interval", "config"),
)
_ORDER = ["Arguments", MOST_USED, OWN, *dict.fromkeys(HEADINGS.values())]
_FLAG_WIDTH = 32


class Entry(NamedTuple):
    """One flag or argument. `heading` is that of its settings group, if it is a setting."""

    name: str
    heading: str
    spelling: str
    text: str


def heading_of(model: type, setting: str) -> str:
    """The heading of a field of a settings model."""
    declares = next(each for each in reversed(model.__mro__) if setting in _fields_of(each))
    return HEADINGS.get(declares.__name__, OWN)


class GroupedCommand(TyperCommand):
    """Lists the few flags that most people need first, and the others by subject."""

    def entries(self, context: Any) -> list[Entry]:
        """Every argument and flag that help shows."""
        found = []
        for parameter in self.get_params(context):
            if record := parameter.get_help_record(context):
                is_argument = parameter.param_type_name == "argument"
                heading = "Arguments" if is_argument else getattr(parameter, "rich_help_panel", "")
                found.append(Entry(parameter.name or "", heading or OWN, *record))
        return found

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[Entry]] = {heading: [] for heading in _ORDER}
        for entry in self.entries(ctx):
            sections[MOST_USED if entry.name in _MOST_USED else entry.heading].append(entry)
        sections[MOST_USED].sort(key=lambda entry: _MOST_USED.index(entry.name))
        for heading, entries in sections.items():
            if entries:
                lines = (line for entry in entries for line in _lines(entry, formatter.width))
                formatter.write("\n".join(["", f"{heading}:", *lines, ""]))


def _fields_of(model: type) -> dict[str, object]:
    return getattr(model, "model_fields", {})


def _lines(entry: Entry, width: int) -> list[str]:
    # Click would break a flag that the text names at its hyphens.
    text = textwrap.wrap(entry.text, max(width - _FLAG_WIDTH, 30), break_on_hyphens=False)
    flag = f"  {entry.spelling}"
    if text and len(flag) < _FLAG_WIDTH - 1:
        flag = flag.ljust(_FLAG_WIDTH) + text.pop(0)
    return [flag, *(" " * _FLAG_WIDTH + line for line in text)]
