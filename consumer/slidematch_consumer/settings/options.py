"""Every setting, in the groups that commands share. Each field is a flag, a variable and a key."""

import re
from datetime import timedelta
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BaseModel, Field, SecretStr, field_validator, model_validator

from slidematch_consumer.settings.client_properties import check_properties
from slidematch_consumer.settings.values import Duration, Window


def _topic_name(name: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9._-]{1,249}", name):
        raise ValueError("must be 1 to 249 letters, digits, dots, dashes or underscores")
    return name


Topic = Annotated[str, AfterValidator(_topic_name)]


class MatchingOptions(BaseModel):
    """The arguments of `Matcher`, by the same names."""

    window: Window = Field(
        default=100_000,
        description="The last N edges of each graph, or a duration such as 90s, 15m or 7d.",
    )
    algorithm: Literal["auto", "full", "exact", "blocks", "histogram"] = Field(
        default="auto",
        description="full keeps the window; exact also solves it exactly; blocks and histogram "
        "keep a sketch; auto is full until a graph outgrows --max-stored-edges.",
    )
    guarantee: float | None = Field(
        default=None,
        allow_inf_nan=False,
        description="The worst ratio of optimum to answer that you accept, such as 2.5.",
    )
    bipartite: bool = Field(default=False, description="u and v are separate id spaces.")
    unweighted: bool = Field(default=False, description="Ignore weights: find the most pairs.")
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


class SnapshotOptions(BaseModel):
    """Which snapshots the edges themselves call for, and in what form."""

    every: int | None = Field(
        default=None, ge=1, description="Publish a snapshot after every Nth edge of a graph."
    )
    emit: Literal["full", "changes"] = Field(
        default="full", description="Publish whole matchings, or the pairs added and removed."
    )
    full_every: int = Field(
        default=60, ge=1, description="With --emit changes, every Nth snapshot is whole as well."
    )
    max_graphs: int = Field(
        default=1_000_000, ge=1, description="Graphs that one partition or file may hold."
    )


class RecordOptions(BaseModel):
    """What may be trusted about Kafka records."""

    partitioned_by_graph: bool = Field(
        default=False,
        description="Declare that each graph keeps to one partition whatever the keys, so that "
        "the graph id may come from the value.",
    )
    max_skew: Duration = Field(
        default=timedelta(hours=1),
        description="How far after its Kafka record an event may be dated (duration windows).",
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
        default=timedelta(0), description="Drop a graph that gets no event for so long; 0 never."
    )
    expire_quiet: bool = Field(
        default=False,
        description="Let a quiet graph's duration window empty as time passes, and publish that.",
    )


class ConnectionOptions(BaseModel):
    """How to reach Kafka."""

    bootstrap_servers: str = Field(
        default="localhost:9092", min_length=1, description="Brokers, as host:port[,host:port]."
    )
    kafka: dict[str, SecretStr] = Field(
        default={},
        description="A librdkafka client property, such as security.protocol=SASL_SSL. Repeatable.",
    )

    @field_validator("kafka", mode="before")
    @classmethod
    def _allowed_properties(cls, properties: object) -> dict[str, str]:
        return check_properties(properties)


class InputTopicOptions(BaseModel):
    """Where edges go."""

    input_topic: Topic = Field(default="edges", description="The topic of edge events.")


class OutputTopicOptions(BaseModel):
    """Where snapshots go."""

    output_topic: Topic = Field(default="matchings", description="The topic of snapshots.")


class GroupOptions(InputTopicOptions):
    """Whose progress and state these are."""

    group_id: str = Field(
        default="slidematch", min_length=1, description="Workers of one group share the input."
    )
    state_topic: Topic = Field(
        default="", description="Where checkpoints are kept. Default: <group>.<input>.state."
    )

    @model_validator(mode="after")
    def _name_the_state_topic(self) -> Self:
        try:
            self.state_topic = _topic_name(
                self.state_topic or f"{self.group_id}.{self.input_topic}.state"
            )
        except ValueError:
            raise ValueError("this --group-id makes no topic name; set --state-topic") from None
        return self


class WorkerOptions(BaseModel):
    """How a worker behaves in its group."""

    dead_letter_topic: Topic = Field(
        default="", description="Where unusable records go. Default: <input>.dead-letter."
    )
    group_protocol: Literal["classic", "consumer"] = Field(
        default="classic", description="The rebalance protocol; consumer (KIP-848) needs Kafka 4."
    )
    on_state_loss: Literal["stop", "rebuild", "fresh"] = Field(
        default="stop",
        description="When a partition's state cannot be restored: stop, rebuild it from the "
        "input that Kafka still holds, or go on with empty windows.",
    )


class MonitoringOptions(BaseModel):
    """What a worker shows of itself."""

    metrics_host: str = Field(
        default="127.0.0.1", description="The address to serve on; 0.0.0.0 in a container."
    )
    metrics_port: int = Field(
        default=9464,
        ge=0,
        le=65535,
        description="The port of /metrics, /healthz, /readyz and /graphs/<id>; 0 picks a free one.",
    )
    labelled_graphs: int = Field(
        default=100, ge=0, description="How many of the largest graphs get a label of their own."
    )
    serve_graphs: bool = Field(default=True, description="Serve snapshots at /graphs/<id>.")
    stall_timeout: Duration = Field(
        default=timedelta(minutes=2),
        description="/healthz fails once the poll loop has been stuck for so long.",
    )
    log_format: Literal["text", "json"] = Field(default="text", description="The form of the log.")
    log_level: Literal["debug", "info", "warning", "error"] = Field(
        default="info", description="The least level logged; debug includes the Kafka client's."
    )
