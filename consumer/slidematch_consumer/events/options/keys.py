"""The ways in which a Kafka record's key can be read."""

from typing import Literal

KeyFormat = Literal["bytes", "json", "registry", "int", "long", "row"]
