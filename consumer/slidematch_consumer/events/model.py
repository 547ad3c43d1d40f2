"""What a record or a file row can turn out to be."""

from enum import StrEnum

import msgspec

# The graph of a file's rows that name none.
DEFAULT_GRAPH = "default"


class Reason(StrEnum):
    """Why an event was set aside: a dead letter's header and a metric's label."""

    MALFORMED = "malformed"
    MISSING_FIELD = "missing_field"
    INVALID_FIELD = "invalid_field"
    TOO_LARGE = "too_large"
    NO_GRAPH = "no_graph"
    TOO_MANY_GRAPHS = "too_many_graphs"
    LATE = "late"
    TOO_EARLY = "too_early"
    UNSUPPORTED = "unsupported"


class Edge(msgspec.Struct, gc=False):
    """An edge that a `Matcher` is sure to accept. Times are in epoch seconds."""

    u: str
    v: str
    weight: float
    timestamp: float | None = None
    id: str | None = None
    graph: str | None = None
    # How many pairs `u` may be in.
    capacity: int | None = None
    # When its Kafka record was written; set only under --assign.
    sent: float | None = None


class Removal(msgspec.Struct, gc=False):
    """Withdraws the edges with an `id`, or else a pair, or else every edge of the one end given."""

    u: str | None = None
    v: str | None = None
    graph: str | None = None
    id: str | None = None
    timestamp: float | None = None
    sent: float | None = None


class RowRemoval(Removal, gc=False):
    """Withdraws the edge of a table's row. Null values then leave its graph alone."""

    # The row may have been in any graph of the table.
    anywhere: bool = False
    # The row may be new, so a graph that cannot remove edges need not complain.
    tentative: bool = False
    # The row's new edge comes next, in the same graph.
    replaced: bool = False


class Release(msgspec.Struct, gc=False):
    """Frees one or both ends after an assignment; with `seq`, only from that pair."""

    u: str | None = None
    v: str | None = None
    graph: str | None = None
    seq: int | None = None
    timestamp: float | None = None
    sent: float | None = None


class Clear(msgspec.Struct, gc=False):
    """Withdraws every edge of a graph or, under the empty key, of all: a table was truncated."""

    graph: str | None = None


class Rejection(msgspec.Struct, gc=False):
    """An event that cannot be used. `detail` names the cause and any setting that mends it."""

    reason: Reason
    detail: str


Event = Edge | Removal | Release | Clear | Rejection


def graph_key(event: Edge | Removal | Release | Clear) -> bytes:
    """The key under which an event of a file goes to the pipeline."""
    return (event.graph or ("" if type(event) is Clear else DEFAULT_GRAPH)).encode()


class RegistryUnavailableError(Exception):
    """A registry, a schema or a permission is at fault, so the same records must be read later."""


class UnusableError(ValueError):
    """Raised while reading one event, and turned into its `Rejection`."""

    def __init__(self, reason: Reason, detail: str) -> None:
        super().__init__(detail)
        self.rejection = Rejection(reason, detail)
