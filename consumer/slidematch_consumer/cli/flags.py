"""Turns a settings model into a command's flags, so that each setting is declared once."""

import functools
import inspect
from collections.abc import Callable
from datetime import timedelta
from pathlib import Path
from typing import Annotated, Any, Literal, get_args, get_origin

import typer
from pydantic.fields import FieldInfo

from slidematch_consumer.cli.help import heading_of
from slidematch_consumer.errors import SettingsError
from slidematch_consumer.settings.loading import CONFIG_VARIABLE, load
from slidematch_consumer.settings.values import flag, show

_METAVARS: dict[object, str] = {int: "N", float: "NUMBER", timedelta: "DURATION", Path: "FILE"}


def with_settings(*, omit: tuple[str, ...] = ()) -> Callable[[Callable[..., None]], Any]:
    """Give a command a flag for each field of its `settings` parameter, and `--config`.

    Its other parameters stay ordinary Typer parameters. Fields in `omit` get no flag.
    """

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        own = dict(inspect.signature(command, eval_str=True).parameters)
        model = own.pop("settings").annotation
        fields = {name: field for name, field in model.model_fields.items() if name not in omit}

        @functools.wraps(command)
        def with_flags(config: Path | None, **arguments: Any) -> None:
            flags = {name: given for name in fields if (given := arguments.pop(name)) is not None}
            if "kafka" in flags:
                flags["kafka"] = _split_properties(flags["kafka"])
            command(settings=load(model, flags, config), **arguments)

        config = typer.Option(envvar=CONFIG_VARIABLE, metavar="FILE", help="A TOML settings file.")
        parameters = [
            *(parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in own.values()),
            *(_parameter(name, _option(name, field, model)) for name, field in fields.items()),
            _parameter("config", Annotated[Path | None, config]),
        ]
        with_flags.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        with_flags.__annotations__ = {each.name: each.annotation for each in parameters}
        return with_flags

    return decorate


def _parameter(name: str, annotation: object) -> inspect.Parameter:
    # None marks a flag that was not given, which leaves the setting to the other sources.
    kind = inspect.Parameter.KEYWORD_ONLY
    return inspect.Parameter(name, kind, default=None, annotation=annotation)


def _option(name: str, field: FieldInfo, model: type) -> object:
    text = field.description or ""
    option = functools.partial(typer.Option, rich_help_panel=heading_of(model, name))
    if name == "kafka":
        properties = option("--kafka", "-X", metavar="NAME=VALUE", help=text)
        return Annotated[list[str] | None, properties]
    if field.default not in (None, False, "") and "Default:" not in text:
        text += f"  [default: {show(field.default)}]"
    if field.annotation is bool:
        switch = option(f"{flag(name)}/{flag('no_' + name)}", help=text, show_default=False)
        return Annotated[bool | None, switch]
    return Annotated[str | None, option(flag(name), metavar=_metavar(field), help=text)]


def _metavar(field: FieldInfo) -> str:
    return "|".join(_spellings(field.annotation)) or "TEXT"


def _spellings(annotation: object) -> list[str]:
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    if annotation in _METAVARS:
        return [_METAVARS[annotation]]
    return [spelling for kind in get_args(annotation) for spelling in _spellings(kind)]


def _split_properties(assignments: list[str]) -> dict[str, str]:
    if not all("=" in assignment for assignment in assignments):
        raise SettingsError("-X takes NAME=VALUE, such as -X security.protocol=SSL")
    return {name.strip(): value for name, value in (each.split("=", 1) for each in assignments)}
