"""Which librdkafka properties a user may pass through, and which of them are secret."""

from collections.abc import Mapping
from typing import Any

from pydantic import SecretStr

_BREAK_EXACTLY_ONCE = frozenset(
    {
        "acks",
        "allow.auto.create.topics",
        "auto.commit.enable",
        "auto.offset.reset",
        "delivery.report.only.error",
        "enable.auto.commit",
        "enable.auto.offset.store",
        "enable.idempotence",
        "enable.partition.eof",
        "isolation.level",
        "partition.assignment.strategy",
        "partitioner",
        "request.required.acks",
        "transactional.id",
    }
)
_HAVE_A_SETTING = {
    "bootstrap.servers": "--bootstrap-servers",
    "metadata.broker.list": "--bootstrap-servers",
    "oauth_cb": "--token-callback",
    "group.id": "--group-id",
    "group.protocol": "--group-protocol",
}
_SECRET_WORDS = ("password", "secret", "passphrase", "key.pem", "jaas", "oauthbearer.config")


def check_properties(properties: object) -> dict[str, str]:
    """The properties as text under dotted names. Raises ValueError, never quoting a value."""
    if not isinstance(properties, Mapping):
        raise ValueError("must be a table of client properties")
    flat = flatten(properties)
    for name in flat:
        # librdkafka takes topic-level properties under these prefixes too.
        bare = name.removeprefix("default.topic.config.").removeprefix("topic.")
        if bare in _BREAK_EXACTLY_ONCE:
            raise ValueError(f"cannot set {name}: exactly-once depends on slidematch's own value")
        if bare in _HAVE_A_SETTING:
            raise ValueError(f"cannot set {name}: use {_HAVE_A_SETTING[bare]}")
    return flat


def flatten(table: Mapping[str, Any], prefix: str = "") -> dict[str, str]:
    """TOML reads an unquoted `sasl.password` as nested tables; this joins the name again."""
    flat: dict[str, str] = {}
    for name, value in table.items():
        if isinstance(value, Mapping):
            flat |= flatten(value, f"{prefix}{name}.")
        elif isinstance(value, SecretStr):
            flat[prefix + name] = value.get_secret_value()
        else:
            flat[prefix + name] = str(value).lower() if isinstance(value, bool) else str(value)
    return flat


def secrets_among(properties: Mapping[str, SecretStr]) -> list[str]:
    """The values that must never be shown."""
    return [
        value.get_secret_value()
        for name, value in properties.items()
        if any(word in name for word in _SECRET_WORDS)
    ]
