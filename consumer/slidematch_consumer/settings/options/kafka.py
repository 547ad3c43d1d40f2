"""The cluster, the topics and the group."""

import re
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BaseModel, Field, SecretStr, field_validator, model_validator

from slidematch_consumer.settings.client_properties import check_properties

MSK_IAM = "msk-iam"


def _topic_name(name: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9._-]{1,249}", name):
        raise ValueError("must be 1 to 249 letters, digits, dots, dashes or underscores")
    return name


Topic = Annotated[str, AfterValidator(_topic_name)]


class ConnectionOptions(BaseModel):
    """How to reach Kafka."""

    bootstrap_servers: str = Field(
        default="localhost:9092", min_length=1, description="Brokers, as host:port[,host:port]."
    )
    kafka: dict[str, SecretStr] = Field(
        default={},
        description="A librdkafka client property, such as security.protocol=SASL_SSL. Repeatable.",
    )
    token_callback: str | None = Field(
        default=None,
        description=f"Log in with OAUTHBEARER tokens from {MSK_IAM}, for Amazon MSK, or from a "
        "Python function, named as module:function.",
    )

    @field_validator("token_callback")
    @classmethod
    def _names_a_source(cls, name: str | None) -> str | None:
        if name and name != MSK_IAM and not re.fullmatch(r"[\w.]+:[\w.]+", name):
            raise ValueError(f"must be {MSK_IAM} or have the form module:function")
        return name or None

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
