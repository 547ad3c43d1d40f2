"""The events under their own field names, as models to validate against and to publish.

`RecordDecoder` accepts the same objects, and also other names for their fields.
"""

from typing import Annotated, Any, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    StringConstraints,
    TypeAdapter,
    model_validator,
)

from slidematch.limits import MAX_WEIGHT
from slidematch_consumer.events.fields.timestamps import TimestampReader
from slidematch_consumer.events.fields.values import is_whole, to_number
from slidematch_consumer.events.limits import MAX_EVENTS_PER_RECORD, MAX_ID_LENGTH
from slidematch_consumer.events.options import EventOptions

_Text = Annotated[str, StringConstraints(min_length=1, max_length=MAX_ID_LENGTH)]
_TextOrEmpty = Annotated[str, StringConstraints(max_length=MAX_ID_LENGTH)]
_Number = Annotated[float, Field(ge=-MAX_WEIGHT, le=MAX_WEIGHT, allow_inf_nan=False)]
_NumberAsText = Annotated[
    str, StringConstraints(pattern=r"^\s*[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?\s*$")
]


def _id_as_text(value: object) -> object:
    if type(value) is int or (type(value) is float and is_whole(value)):
        return str(int(value))
    return None if value == "" else value


Id = Annotated[_Text, BeforeValidator(_id_as_text, json_schema_input_type=_Text | int)]
OptionalId = Annotated[
    _Text | None, BeforeValidator(_id_as_text, json_schema_input_type=_TextOrEmpty | int | None)
]
Weight = Annotated[
    _Number, BeforeValidator(to_number, json_schema_input_type=_Number | _NumberAsText)
]
Timestamp = Annotated[
    float | None,
    BeforeValidator(
        TimestampReader(EventOptions()).read, json_schema_input_type=str | float | None
    ),
]


class _Event(BaseModel):
    model_config = ConfigDict(strict=True)

    graph: OptionalId = Field(default=None, description="Stands in for the record's key.")


class EdgeEvent(_Event):
    """An undirected edge. Ids are text, so 7 and "7" are one vertex."""

    op: Annotated[str, StringConstraints(pattern="^([Aa][Dd][Dd])?$")] | None = Field(
        default=None, description="add, which is the default."
    )
    u: Id
    v: Id
    weight: Weight = Field(description="An edge of weight zero or less is never matched.")
    timestamp: Timestamp = Field(
        default=None, description="ISO 8601, or time since the epoch. Defaults to the record's."
    )
    id: OptionalId = Field(default=None, description="Comes back in snapshots.")


class RemovalEvent(_Event):
    """Withdraws a pair or, with one end alone, every present edge of that vertex."""

    model_config = ConfigDict(
        json_schema_extra={
            "anyOf": [
                {"required": [end], "properties": {end: {"not": {"enum": [None, ""]}}}}
                for end in ("u", "v")
            ]
        }
    )

    op: Annotated[str, StringConstraints(pattern="^[Rr][Ee][Mm][Oo][Vv][Ee]$")] = Field(
        description="remove"
    )
    u: OptionalId = None
    v: OptionalId = None

    @model_validator(mode="after")
    def _has_an_end(self) -> Self:
        if self.u is None and self.v is None:
            raise ValueError("a removal needs u, v or both")
        return self


_OneEvent = EdgeEvent | RemovalEvent
RECORD: TypeAdapter[Any] = TypeAdapter(
    Annotated[
        _OneEvent | Annotated[list[_OneEvent], Field(max_length=MAX_EVENTS_PER_RECORD)],
        Field(title="Event", description="The value of an input record: one event, or an array."),
    ]
)
