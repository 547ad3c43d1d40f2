"""`slidematch reset`."""

import sys
from typing import Annotated, Literal

import typer

from slidematch_consumer.cli.flags import with_settings
from slidematch_consumer.errors import SettingsError
from slidematch_consumer.settings.commands import ResetSettings


@with_settings()
def reset(
    settings: ResetSettings,
    to: Annotated[
        Literal["earliest", "latest"],
        typer.Option(help="Read all retained input again, or only what comes from now on."),
    ] = "earliest",
    keep_output: Annotated[
        bool, typer.Option("--keep-output", help="Neither read nor write the output topic.")
    ] = False,
    yes: Annotated[bool, typer.Option("--yes", "-y", help="Do not ask.")] = False,
) -> None:
    """Delete a group's state, so that its workers start over with empty windows.

    Stop every worker first. Each graph gets an empty last snapshot, so that readers let go of its
    pairs. Input that is read again is published again.
    """
    plan = (
        f"delete {settings.state_topic} and move the group {settings.group_id} "
        f"to the {to} offsets of {settings.input_topic}"
    )
    if not yes:
        if not sys.stdin.isatty():
            raise SettingsError(f"this would {plan}; confirm with --yes")
        typer.confirm(f"This will {plan}. Go on?", abort=True, err=True)
    # Imported here, so that --help need not wait for numba.
    from slidematch_consumer.kafka.client.config import connect
    from slidematch_consumer.kafka.tools.reset import reset_group

    outcome = reset_group(connect(settings), settings, to == "latest", keep_output)
    typer.echo(f"The group will start over from the {to} offsets. {outcome}", err=True)
