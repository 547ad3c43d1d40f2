"""Every setting, in the groups that commands share. Each field is a flag, a variable and a key."""

from slidematch_consumer.settings.options.kafka import (
    ConnectionOptions,
    GroupOptions,
    InputTopicOptions,
    OutputTopicOptions,
    WorkerOptions,
)
from slidematch_consumer.settings.options.matching import MatchingOptions
from slidematch_consumer.settings.options.monitoring import MonitoringOptions
from slidematch_consumer.settings.options.publishing import (
    AssignOptions,
    SnapshotOptions,
    TimingOptions,
)
from slidematch_consumer.settings.options.records import RecordOptions

__all__ = [
    "AssignOptions",
    "ConnectionOptions",
    "GroupOptions",
    "InputTopicOptions",
    "MatchingOptions",
    "MonitoringOptions",
    "OutputTopicOptions",
    "RecordOptions",
    "SnapshotOptions",
    "TimingOptions",
    "WorkerOptions",
]
