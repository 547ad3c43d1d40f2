"""When answers are published, and in what form."""

from datetime import timedelta
from typing import Literal

from pydantic import BaseModel, Field

from slidematch_consumer.settings.values import Duration, Every, Hold


class SnapshotOptions(BaseModel):
    """Which snapshots the edges themselves call for, and in what form."""

    every: Every = Field(
        default=None,
        description="Publish a snapshot after every Nth edge of a graph or, given a duration, "
        "each time its clock reaches a multiple of that.",
    )
    emit: Literal["full", "changes"] = Field(
        default="full", description="Publish whole matchings, or the pairs added and removed."
    )
    full_every: int = Field(
        default=60,
        ge=1,
        description="With --emit changes, every Nth snapshot also has the whole matching.",
    )
    max_graphs: int = Field(
        default=1_000_000, ge=1, description="Graphs that one partition or file may hold."
    )


class AssignOptions(BaseModel):
    """Final assignments: the arguments that `Dispatcher` has beside those of `Matcher`."""

    assign: bool = Field(
        default=False,
        description="Make pairs final: whoever is matched is taken, and is not given out again "
        "until released. Needs a duration window.",
    )
    hold: Hold = Field(
        default=None,
        description="With --assign, how long a vertex stays taken unless it is released: a "
        "duration, or forever. Default: the window.",
    )
    wait_bonus: float = Field(
        default=0.0,
        ge=0,
        allow_inf_nan=False,
        description="With --assign, added to a pair's weight, or taken off its cost, for each "
        "second that each end has waited.",
    )


class TimingOptions(BaseModel):
    """What the wall clock decides."""

    interval: Duration = Field(
        default=timedelta(seconds=1),
        description="How often each graph that changed is published; 0 turns it off.",
    )
    snapshot_share: float = Field(
        default=0.2,
        gt=0,
        le=1,
        description="Share of a busy worker's time that interval snapshots may take.",
    )
    idle_timeout: Duration = Field(
        default=timedelta(0),
        description="Drop a graph that gets no event for this long; 0 turns it off.",
    )
    expire_quiet: bool = Field(
        default=False,
        description="Let a quiet graph's duration window empty as time passes, and publish that.",
    )
