"""The settings of each command, put together from the groups."""

import math
from datetime import timedelta
from typing import Self

from pydantic import model_validator
from pydantic_settings import BaseSettings, PydanticBaseSettingsSource, SettingsConfigDict

from slidematch_consumer.events.options import EventOptions, FileOptions, RegistryOptions
from slidematch_consumer.settings.options import (
    AssignOptions,
    ConnectionOptions,
    GroupOptions,
    InputTopicOptions,
    MatchingOptions,
    MonitoringOptions,
    OutputTopicOptions,
    RecordOptions,
    SnapshotOptions,
    TimingOptions,
    WorkerOptions,
)


class Settings(BaseSettings):
    """Build these with `settings.loading.load`, which adds the environment and the TOML file."""

    model_config = SettingsConfigDict(
        env_prefix="SLIDEMATCH_", validate_default=False, defer_build=True
    )

    @classmethod
    def settings_customise_sources(
        cls,
        settings_cls: type[BaseSettings],
        init_settings: PydanticBaseSettingsSource,
        env_settings: PydanticBaseSettingsSource,
        dotenv_settings: PydanticBaseSettingsSource,
        file_secret_settings: PydanticBaseSettingsSource,
    ) -> tuple[PydanticBaseSettingsSource, ...]:
        # `load` merges the sources itself, so that an error can say where a value came from.
        return (init_settings,)


class PipelineOptions(AssignOptions, SnapshotOptions, MatchingOptions):
    """All that the pipeline needs to know."""

    @property
    def timed(self) -> bool:
        """Whether the window is a duration."""
        return isinstance(self.window, timedelta)

    @property
    def window_seconds(self) -> float:
        """The length of a duration window; 0 for any other."""
        return self.window.total_seconds() if isinstance(self.window, timedelta) else 0.0

    @property
    def clock_runs(self) -> bool:
        """Whether a graph's clock goes on between its events. In a file it never does."""
        return False

    @property
    def hold_seconds(self) -> float:
        """How long a vertex stays taken without a release."""
        if self.hold is None:
            return self.window_seconds
        return math.inf if self.hold == "forever" else self.hold.total_seconds()

    @property
    def answers_leave_a_trace(self) -> bool:
        """Whether an answer changes later ones, so that a replay must solve every one again."""
        return self.assign or self.stability > 0

    @model_validator(mode="after")
    def _publishing_fits(self) -> Self:
        if isinstance(self.every, timedelta) and not self.timed:
            raise ValueError(
                "--every with a duration needs a duration window, such as --window 15m"
            )
        if not self.assign:
            if self.hold is not None or self.wait_bonus:
                raise ValueError(f"--{'wait-bonus' if self.wait_bonus else 'hold'} needs --assign")
            return self
        if not self.timed:
            raise ValueError("--assign needs a duration window, such as --window 2m")
        if self.emit == "changes":
            raise ValueError("--assign publishes only new pairs, so leave out --emit changes")
        if self.stability:
            raise ValueError("--assign never changes a pair, so leave out --stability")
        self.removals = True
        return self


class MatchSettings(Settings, FileOptions, PipelineOptions):
    """Of `slidematch match`."""


class CompareSettings(Settings, FileOptions, MatchingOptions):
    """Of `slidematch compare`."""


class FeedSettings(Settings, FileOptions, InputTopicOptions, ConnectionOptions):
    """Of `slidematch feed`."""


class WatchSettings(Settings, OutputTopicOptions, ConnectionOptions):
    """Of `slidematch watch`."""


class ResetSettings(Settings, OutputTopicOptions, GroupOptions, ConnectionOptions):
    """Of `slidematch reset`."""


class RunSettings(
    Settings,
    MonitoringOptions,
    RegistryOptions,
    EventOptions,
    RecordOptions,
    WorkerOptions,
    OutputTopicOptions,
    GroupOptions,
    ConnectionOptions,
    TimingOptions,
    PipelineOptions,
):
    """Of `slidematch run`."""

    @property
    def clock_runs(self) -> bool:
        return self.expire_quiet

    @model_validator(mode="after")
    def _fit_together(self) -> Self:
        self.dead_letter_topic = self.dead_letter_topic or f"{self.input_topic}.dead-letter"
        topics = {self.input_topic, self.output_topic, self.dead_letter_topic, self.state_topic}
        if len(topics) < 4:
            raise ValueError("the input, output, dead-letter and state topics must all differ")
        if not self.interval and not self.every:
            raise ValueError("with --interval 0 and no --every, nothing would be published")
        if self.expire_quiet and not self.timed:
            raise ValueError("--expire-quiet needs a duration window, such as --window 15m")
        if self.assign and self.on_state_loss == "rebuild":
            raise ValueError(
                "--on-state-loss rebuild cannot repeat past rounds, so under --assign it would "
                "give vertices out twice; use fresh"
            )
        self.expire_quiet |= self.assign and bool(self.interval)
        if isinstance(self.window, timedelta) and "max_skew" not in self.model_fields_set:
            # An edge dated a whole window ahead would empty it.
            self.max_skew = min(max(self.window / 2, timedelta(seconds=10)), self.max_skew)
        return self


# One environment and one file may serve every command.
ALL_SETTINGS = frozenset(RunSettings.model_fields | MatchSettings.model_fields)
