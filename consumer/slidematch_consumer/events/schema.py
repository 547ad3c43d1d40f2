"""The events under their own field names, as models to validate against and to publish.

`RecordDecoder` accepts the same objects, and also other names for their fields.
"""

from typing import Annotated, Any, Literal, Self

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
from slidematch_consumer.events.fields.builder import EventBuilder
from slidematch_consumer.events.fields.timestamps import TimestampReader
from slidematch_consumer.events.fields.values import is_whole, to_id, to_number, to_seq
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
TimeIfUsable = Annotated[
    float | None,
    BeforeValidator(
        EventBuilder(EventOptions(), unweighted=False, timed=True).time_if_usable,
        json_schema_input_type=Any,
    ),
]
Seq = Annotated[
    int | None,
    BeforeValidator(
        to_seq,
        json_schema_input_type=Annotated[int, Field(ge=1)] | _NumberAsText | Literal[""] | None,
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


def _needs_one_of(*names: str) -> ConfigDict:
    present: Any = {"not": {"enum": [None, ""]}}
    choices: Any = [{"required": [name], "properties": {name: present}} for name in names]
    return ConfigDict(json_schema_extra={"anyOf": choices})


class _Withdrawal(_Event):
    u: OptionalId = None
    v: OptionalId = None
    timestamp: TimeIfUsable = Field(
        default=None, description="As an edge's. One that cannot be read is ignored."
    )


class RemovalEvent(_Withdrawal):
    """Withdraws a pair, or every present edge of one end or, with neither end, those with an id."""

    model_config = _needs_one_of("u", "v", "id")

    op: Annotated[str, StringConstraints(pattern="^[Rr][Ee][Mm][Oo][Vv][Ee]$")] = Field(
        description="remove"
    )
    id: Any = Field(default=None, description="An edge's id. Read only without u and v.")

    @model_validator(mode="after")
    def _names_something(self) -> Self:
        self.id = None if self.u or self.v else to_id(self.id, "id")
        if not (self.u or self.v or self.id):
            raise ValueError("a removal needs u, v or id")
        return self


class ReleaseEvent(_Withdrawal):
    """Frees one end or both after an assignment."""

    model_config = _needs_one_of("u", "v")

    op: Annotated[str, StringConstraints(pattern="^[Rr][Ee][Ll][Ee][Aa][Ss][Ee]$")] = Field(
        description="release"
    )
    seq: Seq = Field(default=None, description="Acts only if the pair with this seq holds the end.")

    @model_validator(mode="after")
    def _has_an_end(self) -> Self:
        if self.u is None and self.v is None:
            raise ValueError("a release needs u, v or both")
        return self


_OneEvent = EdgeEvent | RemovalEvent | ReleaseEvent
RECORD: TypeAdapter[Any] = TypeAdapter(
    Annotated[
        _OneEvent | Annotated[list[_OneEvent], Field(max_length=MAX_EVENTS_PER_RECORD)],
        Field(title="Event", description="The value of an input record: one event, or an array."),
    ]
)
