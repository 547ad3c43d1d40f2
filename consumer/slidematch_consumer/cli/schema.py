"""`slidematch schema`: what goes in and what comes out, as JSON Schemas."""

import json
from enum import StrEnum
from typing import Annotated

import typer
from pydantic.json_schema import GenerateJsonSchema

from slidematch_consumer.events.schema import RECORD
from slidematch_consumer.pipeline.snapshot_schema import json_schema


class Kind(StrEnum):
    EVENT = "event"
    SNAPSHOT = "snapshot"


def schema(
    kind: Annotated[
        Kind | None, typer.Argument(help="Print this schema alone, ready for a validator.")
    ] = None,
) -> None:
    """Print the JSON Schemas of events and snapshots, as one object that holds both."""
    dialect = {"$schema": GenerateJsonSchema.schema_dialect}
    schemas = {
        Kind.EVENT: dialect | RECORD.json_schema(),
        Kind.SNAPSHOT: dialect | json_schema(),
    }
    print(json.dumps(schemas[kind] if kind else schemas, indent=2))
