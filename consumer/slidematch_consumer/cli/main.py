"""The `slidematch` program. Only the command asked for is imported, so that help is instant."""

import atexit
import gc
import importlib
import os
import signal
import sys

import typer

from slidematch_consumer.cli.help import GroupedCommand
from slidematch_consumer.errors import RunError, SettingsError
from slidematch_consumer.logs import report_failure

COMMANDS = {
    "demo": "See it work on real flights or a simulated city, with nothing to set up.",
    "run": "Consume edges from Kafka and publish each graph's matching.",
    "feed": "Send a file of edges to the input topic.",
    "watch": "Show the output topic as a live table.",
    "match": "Match the edges of a file, without Kafka.",
    "compare": "Compare the algorithms on your own data.",
    "schema": "Print the JSON Schemas of events and snapshots.",
    "reset": "Delete a group's state, so that it starts over.",
}


def build_app(wanted: str | None) -> typer.Typer:
    """The program, with the `wanted` command real and the others only listed."""
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    app.callback()(_program)
    for name, summary in COMMANDS.items():
        if name == wanted:
            module = importlib.import_module(f"slidematch_consumer.cli.{name}")
            app.command(name, cls=GroupedCommand, short_help=summary)(getattr(module, name))
        else:
            app.command(name, short_help=summary)(lambda: None)
    return app


def main() -> None:
    """Run the command on the command line, and turn its failure into one line and a status."""
    try:
        wanted = next((word for word in sys.argv[1:] if word in COMMANDS), None)
        if wanted == "match":
            _trim_start_up()
        build_app(wanted)(prog_name="slidematch")
    except (SettingsError, RunError) as error:
        report_failure(error)
        sys.exit(2 if isinstance(error, SettingsError) else 1)
    except KeyboardInterrupt:
        sys.exit(128 + signal.SIGINT)


def _trim_start_up() -> None:
    """A short run would spend much of its time searching its imports for garbage, twice over."""
    gc.set_threshold(200_000, 50, 20)
    atexit.register(gc.freeze)
    # No linear algebra is done, yet numpy would start a spinning thread for each core.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"slidematch {version('slidematch')}")
        raise typer.Exit


def _program(
    version: bool = typer.Option(
        False, "--version", callback=_print_version, is_eager=True, help="Print the version."
    ),
) -> None:
    """Keep the best pairs among the most recent edges of every graph on a Kafka topic."""
