"""What may be trusted about Kafka records."""

from datetime import timedelta

from pydantic import BaseModel, Field

from slidematch_consumer.events.options.keys import KeyFormat
from slidematch_consumer.settings.values import Duration


class RecordOptions(BaseModel):
    """What may be trusted about Kafka records."""

    key_format: KeyFormat = Field(
        default="bytes",
        description="How to read the graph id from a record's key. int and long are Java's. row "
        "says that the key is a table's primary key, and not a graph id.",
    )
    partitioned_by_graph: bool = Field(
        default=False,
        description="Declare that each graph keeps to one partition whatever the keys, so that "
        "the graph id may come from the value.",
    )
    max_skew: Duration = Field(
        default=timedelta(hours=1),
        description="How far after its Kafka record an event may be dated. Default: half the "
        "duration window, between 10s and 1h.",
    )
