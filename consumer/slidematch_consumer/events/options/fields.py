"""Where the parts of an event are."""

from typing import Literal

from pydantic import BaseModel, Field


class EventOptions(BaseModel):
    """Where the parts of an edge are. `None` means the usual names, and `""` means nowhere."""

    u_field: str | None = Field(
        default=None,
        min_length=1,
        description="Field or column of an edge's first end, or a path such as after.driver_id. "
        "Usual names (u, source, src, from) need no setting.",
    )
    v_field: str | None = Field(
        default=None,
        min_length=1,
        description="Field, column or path of the other end, if not v, target, dst or to.",
    )
    weight_field: str | None = Field(
        default=None,
        min_length=1,
        description="Field, column or path of the weight, if not weight or score.",
    )
    timestamp_field: str | None = Field(
        default=None,
        description="Field, column or path of the event time, if not timestamp, time or ts. "
        "Give '' to read none.",
    )
    id_field: str | None = Field(
        default=None,
        description="Field, column or path of the edge's own id, if not id. Give '' to read none.",
    )
    graph_field: str | None = Field(
        default=None,
        description="Field, column or path of the graph id, if not graph. On Kafka it then "
        "overrides the record's key. Give '' to read none.",
    )
    op_field: str | None = Field(
        default=None,
        description="Field, column or path that says add, remove or release, if not op. "
        "Give '' to read none.",
    )
    capacity_field: str | None = Field(
        default=None,
        min_length=1,
        description="Field, column or path that says how many pairs the edge's u may be in. The "
        "latest in the window counts. Needs --bipartite.",
    )
    timestamp_unit: Literal["auto", "s", "ms", "us", "ns"] = Field(
        default="auto",
        description="Unit of numeric timestamps. auto goes by size, and is right from 1974 on.",
    )
    timestamp_format: str | None = Field(
        default=None,
        min_length=1,
        description="strptime pattern of timestamps that are not ISO 8601, such as '%d/%m/%Y'.",
    )
