"""An Arrow schema as the columns that a user would see in the same table as CSV."""

import json
import re
from collections.abc import Iterator
from typing import NamedTuple

import pyarrow as pa

from slidematch_consumer.events.files.model import FileError
from slidematch_consumer.events.limits import MAX_NESTING

_UNNAMED_INDEX = re.compile(r"__index_level_\d+__")


class Field(NamedTuple):
    """A top-level `column`, or the field at `path` in it, which has a name such as `trip.car`."""

    name: str
    column: str
    path: tuple[int, ...] = ()

    def of(self, batch: pa.RecordBatch) -> pa.Array:
        array = batch.column(self.column)
        for index in self.path:
            array = array.flatten()[index]
        return array


def fields_of(schema: pa.Schema) -> list[Field]:
    """With structs opened out, and pandas' index moved to the front."""
    if len(set(schema.names)) < len(schema.names):
        raise FileError("two columns have the same name; rename one")
    index = _pandas_index(schema)
    fields: list[Field] = []
    for column in sorted(schema, key=lambda column: column.name not in index):
        name = "" if _UNNAMED_INDEX.fullmatch(column.name) else column.name
        fields += _opened(Field(name, column.name), column.type)
    return fields


def _opened(field: Field, kind: pa.DataType) -> Iterator[Field]:
    if len(field.path) > MAX_NESTING:
        raise FileError(f"columns nested deeper than the limit of {MAX_NESTING} levels")
    if not pa.types.is_struct(kind):
        yield field
        return
    for index, inner in enumerate(kind):
        child = Field(f"{field.name}.{inner.name}", field.column, (*field.path, index))
        yield from _opened(child, inner.type)


def _pandas_index(schema: pa.Schema) -> list[object]:
    try:
        return list(json.loads(schema.metadata[b"pandas"])["index_columns"])
    except (TypeError, LookupError, ValueError, RecursionError):
        return []
