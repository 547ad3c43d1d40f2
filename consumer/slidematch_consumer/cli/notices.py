"""What `match` says at the end of a run, if the answer may not be the one that was wanted."""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from slidematch_consumer.events.fields.values import excerpt
from slidematch_consumer.events.files import EdgeColumns, Part
from slidematch_consumer.events.files.table.weight_names import looks_like_a_cost
from slidematch_consumer.events.model import Edge
from slidematch_consumer.pipeline import snapshot_json
from slidematch_consumer.pipeline.pipeline import Pipeline
from slidematch_consumer.settings.commands import MatchSettings

# Ordinary data has some of each: round trips, replies to oneself, ratings of distrust.
_MANY_LOOPS = 0.05
_MANY_WITHOUT_GAIN = 0.2
_LARGEST_EXACT = 2.0**53
_OTHER_OBJECTIVES = "if the weights are costs, use --minimize; to match anyway, use --most-pairs"


class Notices:
    """Counts what goes into the pipeline and what comes out."""

    def __init__(self, settings: MatchSettings) -> None:
        self._settings = settings
        self._edges = self._loops = self._without_gain = self._past_threshold = self._huge = 0
        self._has_pairs = False

    def watch(self, parts: Iterable[Part]) -> Iterator[Part]:
        """The same parts."""
        for part in parts:
            if isinstance(part, EdgeColumns):
                self._count(part.weights, int(np.count_nonzero(part.loops)))
            else:
                edges = [event for _, event in part if type(event) is Edge]
                weights = np.array([edge.weight for edge in edges])
                self._count(weights, sum(edge.u == edge.v for edge in edges))
            yield part

    def see_snapshot(self, encoded: bytes) -> None:
        if not self._has_pairs:
            snapshot = snapshot_json.decode(encoded)
            self._has_pairs = bool(snapshot.matching or snapshot.added)

    def sum_up(self, pipeline: Pipeline, weight_name: str | None) -> list[str]:
        """The notes, each with a cause and a flag."""
        unmatchable = [self._on_loops(), self._on_weights_without_gain(), self._on_threshold()]
        notes = [
            self._on_default_window(pipeline),
            self._on_costs(weight_name or self._settings.weight_field),
            self._on_rounding(),
            self._on_a_single_round(),
            *unmatchable,
        ]
        if not self._has_pairs:
            cause = ": no edge that can be matched was left in the window (see --window)"
            notes.append("nothing was matched" + cause * (not any(unmatchable)))
        return list(filter(None, notes))

    def _count(self, weights: NDArray[np.float64], loops: int) -> None:
        self._edges += len(weights)
        self._loops += loops
        self._without_gain += int(np.count_nonzero(weights <= 0))
        self._huge += int(np.count_nonzero(np.abs(weights) >= _LARGEST_EXACT))
        if (threshold := self._settings.threshold) is not None:
            is_past = weights > threshold if self._settings.minimize else weights < threshold
            self._past_threshold += int(np.count_nonzero(is_past))

    def _is_many(self, count: int, share: float) -> bool:
        """Any number is worth a word if nothing was matched."""
        return count > (share * self._edges if self._has_pairs else 0)

    def _share(self, count: int) -> str:
        return f"{count:,} of {self._edges:,} edges"

    def _on_default_window(self, pipeline: Pipeline) -> str | None:
        window = self._settings.window
        if "window" in self._settings.model_fields_set or not isinstance(window, int):
            return None
        dropped = sum(max(0, each.matcher.edges_seen - window) for each in pipeline.graphs.values())
        if not dropped:
            return None
        return (
            f"the default --window holds the last {window:,} edges of a graph, so the answer "
            f"leaves out {self._share(dropped)}; --window all matches the whole file"
        )

    def _on_costs(self, name: str | None) -> str | None:
        settings = self._settings
        is_settled = "minimize" in settings.model_fields_set or settings.unweighted
        is_negated = self._without_gain == self._edges
        if is_settled or is_negated or not (name and looks_like_a_cost(name)):
            return None
        return (
            f"{excerpt(name)} looks like a cost, yet the greatest total was sought; --minimize "
            "finds the least, and --no-minimize silences this note"
        )

    def _on_rounding(self) -> str | None:
        if not self._huge:
            return None
        return (
            f"whole numbers past 2^53 are rounded, and {self._share(self._huge)} weigh so much; "
            "weights that differ only after the 15th digit may count as equal"
        )

    def _on_a_single_round(self) -> str | None:
        if not self._settings.assign or self._settings.every:
            return None
        return "one round was held, at the end of the file; --every 5s, say, replays it in rounds"

    def _on_loops(self) -> str | None:
        if self._settings.bipartite or not self._is_many(self._loops, _MANY_LOOPS):
            return None
        return (
            f"{self._share(self._loops)} are self-loops, which are never matched; if u and v are "
            "different kinds of thing that share ids, use --bipartite"
        )

    def _on_weights_without_gain(self) -> str | None:
        settings, count = self._settings, self._without_gain
        # A sum, or a bonus, may still make such an edge worth matching.
        may_count = self._has_pairs and (settings.repeats == "sum" or settings.wait_bonus)
        if settings.zeros_count or may_count or not self._is_many(count, _MANY_WITHOUT_GAIN):
            return None
        if count == self._edges:
            return f"no weight is positive; {_OTHER_OBJECTIVES}"
        return f"{self._share(count)} weigh 0 or less and are never matched; {_OTHER_OBJECTIVES}"

    def _on_threshold(self) -> str | None:
        """Leaving edges out is what a threshold is for, so this only explains an empty answer."""
        if self._has_pairs or not self._past_threshold:
            return None
        threshold = self._settings.threshold
        return f"--threshold {threshold:g} rules out {self._share(self._past_threshold)}"
