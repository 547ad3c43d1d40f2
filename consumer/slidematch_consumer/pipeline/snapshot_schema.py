"""The published snapshot: the one definition that is written, read and printed as a schema."""

from typing import Annotated, Any

import msgspec
from msgspec import Meta

SCHEMA_VERSION = 1


def _one_of(description: str, *values: object) -> Meta:
    # Only the schema lists them, so that `watch` can read a later release's snapshots.
    return Meta(description=description, extra_json_schema={"enum": list(values)})


class Waited(msgspec.Struct, frozen=True, gc=False):
    """Seconds that each end of an assigned pair had waited."""

    u: float
    v: float


class Expired(msgspec.Struct, frozen=True, omit_defaults=True, gc=False):
    """A vertex that no edge has named for a whole window. Only a bipartite graph uses v."""

    u: str | None = None
    v: str | None = None


class Pair(msgspec.Struct, frozen=True, omit_defaults=True, gc=False):
    """A matched edge."""

    u: str
    v: str
    weight: float
    seq: Annotated[int, Meta(ge=1, description="The edge's position in its graph's stream.")]
    id: Annotated[str | None, Meta(description="The id that the edge was sent with.")]
    bonus: Annotated[
        float | None, Meta(description="In a round: what --wait-bonus gave this pair.")
    ] = None
    waited: Annotated[Waited | None, Meta(description="In a round: each end's wait.")] = None


class Snapshot(msgspec.Struct, omit_defaults=True, gc=False):
    """A graph's matching, with weight <= optimum <= upper_bound <= guarantee * weight.

    Under --minimize and --most-pairs the answer is exact, and upper_bound equals weight.
    """

    schema: Annotated[int, _one_of("The version of this format.", SCHEMA_VERSION)]
    graph: Annotated[
        str, Meta(description="The graph id. Bytes that are not UTF-8 are spelt \\xNN.")
    ]
    edges_seen: Annotated[int, Meta(ge=0, description="Edges the graph has taken so far.")]
    partition: Annotated[int | None, Meta(description="The input partition; null from a file.")]
    offset: Annotated[
        int | None,
        Meta(description="Offset of the last input record that the graph took; null from a file."),
    ]
    algorithm: Annotated[
        str, _one_of("The algorithm in use.", "full", "exact", "blocks", "histogram")
    ]
    guarantee: Annotated[float, Meta(ge=1, description="The ratio proved for that algorithm.")]
    weight: Annotated[float, Meta(description="The weight, or cost, of the whole matching.")]
    upper_bound: Annotated[float, Meta(description="No matching of the window weighs more.")]
    instances: Annotated[
        int, Meta(ge=0, description="Instances that a sketch runs; 0 for full and exact.")
    ]
    stored_edges: Annotated[int, Meta(ge=0, description="Every edge held for this graph.")]
    part: Annotated[int, Meta(ge=1, description="Which record of the snapshot this is, from 1.")]
    parts: Annotated[int, Meta(ge=1, description="How many records share the snapshot's lists.")]
    dropped: Annotated[bool, Meta(description="The graph is gone; this is its last word.")] = False
    serial: Annotated[
        int | None, Meta(description="With --emit changes: counts the graph's snapshots, from 1.")
    ] = None
    clock: Annotated[
        float | None, Meta(description="In a duration window: the graph's time, in epoch seconds.")
    ] = None
    final: Annotated[bool, Meta(description="This is a round: its pairs are assignments.")] = False
    waiting: Annotated[
        int | None, Meta(description="In a round: how many vertices still wait after it.")
    ] = None
    matching: Annotated[
        list[Pair] | None,
        Meta(
            description="Every pair; in a round, the new pairs. With --emit changes, only in "
            "full snapshots."
        ),
    ] = None
    added: Annotated[
        list[Pair] | None,
        Meta(description="With --emit changes: pairs new since the previous snapshot."),
    ] = None
    removed: Annotated[
        list[Pair] | None,
        Meta(description="With --emit changes: the previous snapshot's pairs now gone."),
    ] = None
    expired: Annotated[
        list[Expired] | None, Meta(description="In a round: who has stopped waiting, unmatched.")
    ] = None


def json_schema() -> dict[str, Any]:
    """The JSON Schema of a snapshot, with its own fields at the top."""
    definitions = msgspec.json.schema(Snapshot)["$defs"]
    return {**definitions.pop("Snapshot"), "$defs": definitions}
