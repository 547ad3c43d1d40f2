"""Metrics, the web page and the log."""

from datetime import timedelta
from typing import Literal

from pydantic import BaseModel, Field

from slidematch_consumer.settings.values import Duration


class MonitoringOptions(BaseModel):
    """What a worker shows of itself."""

    metrics_host: str = Field(
        default="127.0.0.1", description="The address to serve on; 0.0.0.0 in a container."
    )
    metrics_port: int = Field(
        default=9464,
        ge=0,
        le=65535,
        description="The port of the web page, /metrics, /healthz, /readyz and /graphs/<id>; "
        "0 picks a free one.",
    )
    labelled_graphs: int = Field(
        default=100, ge=0, description="How many of the largest graphs get a label of their own."
    )
    serve_graphs: bool = Field(
        default=True,
        description="Show graphs and vertices on the web page, and snapshots at /graphs/<id>.",
    )
    stall_timeout: Duration = Field(
        default=timedelta(minutes=2),
        description="/healthz fails once the poll loop has been stuck for so long.",
    )
    log_format: Literal["text", "json"] = Field(default="text", description="The form of the log.")
    log_level: Literal["debug", "info", "warning", "error"] = Field(
        default="info", description="The least level logged; debug includes the Kafka client's."
    )
