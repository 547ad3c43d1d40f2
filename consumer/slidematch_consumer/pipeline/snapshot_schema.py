"""The published snapshot, as a model to validate against. `wire.py` is what writes it."""

from typing import Literal

from pydantic import BaseModel, Field


class Pair(BaseModel):
    """A matched edge."""

    u: str
    v: str
    weight: float
    seq: int = Field(ge=1, description="The edge's position in its graph's stream, from 1.")
    id: str | None = Field(description="The id that the edge was sent with.")


class Snapshot(BaseModel):
    """A graph's matching, with weight <= optimum <= upper_bound <= guarantee * weight."""

    schema_version: Literal[1] = Field(alias="schema")
    graph: str = Field(description="The graph id. Bytes that are not UTF-8 are spelt \\xNN.")
    edges_seen: int = Field(ge=0, description="Edges the graph has taken so far.")
    partition: int | None = Field(description="The input partition; null from a file.")
    offset: int | None = Field(
        description="Offset of the last input record that the graph took; null from a file."
    )
    algorithm: Literal["full", "exact", "blocks", "histogram"] = Field(
        description="The strategy in use."
    )
    guarantee: float = Field(ge=1, description="The ratio proved for that strategy.")
    weight: float = Field(ge=0, description="The weight of the whole matching.")
    upper_bound: float = Field(ge=0, description="No matching of the window weighs more.")
    instances: int = Field(ge=0, description="Instances that a sketch runs; 0 for full and exact.")
    stored_edges: int = Field(ge=0, description="Every edge held for this graph.")
    part: int = Field(ge=1, description="Which record of the snapshot this is, from 1.")
    parts: int = Field(ge=1, description="How many records share the snapshot's lists.")
    dropped: bool = Field(default=False, description="The graph is gone; this is its last word.")
    serial: int | None = Field(
        default=None, description="With --emit changes: counts the graph's snapshots, from 1."
    )
    matching: list[Pair] | None = Field(
        default=None, description="Every pair. With --emit changes, only in full snapshots."
    )
    added: list[Pair] | None = Field(
        default=None, description="With --emit changes: pairs new since the previous snapshot."
    )
    removed: list[Pair] | None = Field(
        default=None, description="With --emit changes: the previous snapshot's pairs now gone."
    )
