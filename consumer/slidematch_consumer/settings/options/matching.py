"""What is matched, and what counts as best."""

from typing import Literal

from pydantic import BaseModel, Field

from slidematch_consumer.settings.values import Window


class MatchingOptions(BaseModel):
    """The arguments of `Matcher`, by the same names."""

    window: Window = Field(
        default=100_000,
        description="The last N edges of each graph, a duration such as 90s, 15m or 7d, or all.",
    )
    algorithm: Literal["auto", "full", "exact", "blocks", "histogram"] = Field(
        default="auto",
        description="full keeps the window; exact also solves it exactly; blocks and histogram "
        "keep a sketch; auto is full until a graph outgrows --max-stored-edges.",
    )
    guarantee: float | None = Field(
        default=None,
        allow_inf_nan=False,
        description="The worst ratio of optimum to answer that you accept: 2.5 promises at least "
        "40% of the best weight.",
    )
    bipartite: bool = Field(
        default=False, description="u and v are different kinds of thing, whose ids may overlap."
    )
    unweighted: bool = Field(default=False, description="Ignore weights: find the most pairs.")
    minimize: bool = Field(
        default=False,
        description="Weights are costs: find as many pairs as possible, at the least total.",
    )
    most_pairs: bool = Field(
        default=False, description="Find as many pairs as possible, then the greatest weight."
    )
    threshold: float | None = Field(
        default=None,
        allow_inf_nan=False,
        description="Never match a pair that weighs less or, with --minimize, costs more.",
    )
    capacity: int | None = Field(
        default=None, ge=0, description="With --bipartite, how many pairs each u may be in."
    )
    repeats: Literal["heaviest", "latest", "sum"] = Field(
        default="heaviest", description="The weight of a pair with several copies in the window."
    )
    stability: float = Field(
        default=0.0,
        allow_inf_nan=False,
        description="Share of the weight, such as 0.02, given up to keep the last answer's pairs.",
    )
    removals: bool = Field(
        default=False, description="The input withdraws edges, so auto must never become a sketch."
    )
    max_stored_edges: int = Field(
        default=1_000_000, description="Edges a graph may store before auto turns to a sketch."
    )
