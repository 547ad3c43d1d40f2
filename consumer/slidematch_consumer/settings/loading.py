"""Merges flags, variables and the TOML file, and words what is wrong with them."""

import codecs
import difflib
import re
import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from pydantic import ValidationError
from pydantic_core import ErrorDetails
from pydantic_settings import EnvSettingsSource

from slidematch_consumer.errors import SettingsError
from slidematch_consumer.settings.client_properties import flatten
from slidematch_consumer.settings.commands import ALL_SETTINGS, Settings
from slidematch_consumer.settings.values import flag

S = TypeVar("S", bound=Settings)

CONFIG_VARIABLE = "SLIDEMATCH_CONFIG"
_PREFIX = "SLIDEMATCH_"
# For an image's defaults, which a settings file must be able to override.
_DEFAULT_PREFIX = "SLIDEMATCH_DEFAULT_"
_PROPERTY_PREFIX = "SLIDEMATCH_KAFKA_"
# Kubernetes sets such variables for every Service whose name starts with "slidematch".
_SERVICE_LINK = re.compile(r"_SERVICE_(HOST|PORT)|_PORT_\d+_(TCP|UDP)|=(tcp|udp)://")


class _Given(NamedTuple):
    value: Any
    origin: str


def load(model: type[S], flags: Mapping[str, Any], config: Path | None = None) -> S:
    """The settings from flags, then `SLIDEMATCH_*`, then the file. Raises SettingsError."""
    in_file = _from_file(config) if config else {}
    defaults, variables = _from_environment(model)
    return _merge(model, defaults, in_file, variables, _from_flags(flags))


def from_flags(model: type[S], flags: Mapping[str, Any]) -> S:
    """The settings from these flags and the defaults alone. Raises SettingsError."""
    return _merge(model, _from_flags(flags))


def _from_flags(flags: Mapping[str, Any]) -> dict[str, _Given]:
    return {name: _Given(value, flag(name)) for name, value in flags.items()}


def _merge(model: type[S], *layers: dict[str, _Given]) -> S:
    given: dict[str, _Given] = {}
    properties: dict[str, str] = {}
    for layer in layers:
        if table := layer.pop("kafka", None):
            properties |= flatten(table.value)
        given |= layer
    given["kafka"] = _Given(properties, "client properties:")
    try:
        return model(**{name: given[name].value for name in given.keys() & model.model_fields})
    except ValidationError as error:
        raise SettingsError("; ".join(_explain(e, given) for e in error.errors())) from None


def suggestion(name: str, known: Iterable[str], likeness: float = 0.6) -> str:
    """`; did you mean …?` if a known name is close to this one, else nothing."""
    close = difflib.get_close_matches(name, list(known), n=1, cutoff=likeness)
    return f"; did you mean {close[0]}?" if close else ""


def _from_file(path: Path) -> dict[str, _Given]:
    try:
        content = path.read_bytes()
        # Windows editors and shells begin a file with a byte-order mark.
        is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        table = tomllib.loads(content.decode("utf-16" if is_utf16 else "utf-8-sig"))
    except OSError as error:
        raise SettingsError(f"--config {path}: {error.strerror}") from None
    except ValueError as error:
        raise SettingsError(f"--config {path} cannot be read as TOML: {error}") from None
    given = {key.replace("-", "_"): _Given(table[key], f"{key} in {path}") for key in table}
    for name, setting in given.items():
        if name not in ALL_SETTINGS:
            raise SettingsError(f"{setting.origin} is no setting{suggestion(name, ALL_SETTINGS)}")
    if "kafka" in given and not isinstance(given["kafka"].value, dict):
        raise SettingsError(f"kafka in {path} must be a table: [kafka]")
    return given


def _from_environment(model: type[Settings]) -> tuple[dict[str, _Given], dict[str, _Given]]:
    """The variables that rank below the file, and those that rank above it."""
    defaults: dict[str, _Given] = {}
    known = {_PREFIX + name.upper(): name for name in ALL_SETTINGS - {"kafka"}}
    properties: dict[str, str] = {}
    given = {"kafka": _Given(properties, _PROPERTY_PREFIX)}
    for name, value in EnvSettingsSource(model).env_vars.items():
        variable = name.upper()
        if not variable.startswith(_PREFIX) or variable == CONFIG_VARIABLE:
            continue
        # Compose passes a variable that is not set as an empty one.
        if not value or _SERVICE_LINK.search(f"{variable}={value[:6]}"):
            continue
        if variable in known:
            given[known[variable]] = _Given(value, variable)
        elif (plain := variable.replace(_DEFAULT_PREFIX, _PREFIX, 1)) in known:
            defaults[known[plain]] = _Given(value, variable)
        elif variable.startswith(_PROPERTY_PREFIX):
            properties[variable.removeprefix(_PROPERTY_PREFIX).lower().replace("_", ".")] = value
        else:
            raise SettingsError(f"{variable} is no setting{suggestion(variable, known, 0.8)}")
    return defaults, given


def _explain(error: ErrorDetails, given: Mapping[str, _Given]) -> str:
    # The value is left out: it may be a secret.
    message = error["msg"].removeprefix("Value error, ")
    message = re.sub(r"^(Input|String) should", "must", message).split(", unable to")[0]
    if not error["loc"]:
        return message
    return f"{given[str(error['loc'][0])].origin} {message}"
