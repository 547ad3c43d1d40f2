"""Our algorithms and the published ones, behind one interface."""

from collections.abc import Callable, Sequence
from datetime import timedelta
from functools import partial
from typing import NamedTuple, Protocol

from slidematch import Matcher, reference
from slidematch.reference.model import total_weight
from slidematch_consumer.errors import SettingsError
from slidematch_consumer.events.model import Clear, Edge, Removal
from slidematch_consumer.events.options import EventOptions
from slidematch_consumer.pipeline.graph import Graph
from slidematch_consumer.pipeline.matchers import matcher_factory
from slidematch_consumer.pipeline.progress import Late, Progress
from slidematch_consumer.settings.options import MatchingOptions

FULL, EXACT = "full", "exact"
_CROUCH_2013 = "Crouch et al. 2013"

# Each published algorithm may exceed the limit of its ratio by this much, as the sketches do.
_SLACK = 0.5


class Reading(NamedTuple):
    """One snapshot. The published algorithms give no bound and have no size in bytes."""

    weight: float
    guarantee: float
    stored_edges: int
    upper_bound: float | None = None
    nbytes: int | None = None
    in_expectation: bool = False
    """Whether `guarantee` speaks of the mean over a random choice, and not of every answer."""


class Runner(Protocol):
    """One algorithm on one graph."""

    def extend(self, edges: Sequence[Edge], lines: Sequence[int]) -> list[Late]:
        """Add edges, and return those skipped as late. Raises ValueError as `remove` does."""

    def remove(self, removal: Removal | Clear, line: int) -> None:
        """Raises ValueError, with the reason, if the algorithm cannot."""

    def read(self) -> Reading:
        """Solve the present window."""


Contenders = dict[str, Callable[[], Runner]]


class MatcherRunner:
    def __init__(self, new_matcher: Callable[[], Matcher], timed: bool) -> None:
        self._matcher = new_matcher()
        self._graph = Graph(self._matcher, Progress())
        self._timed = timed

    def extend(self, edges: Sequence[Edge], lines: Sequence[int]) -> list[Late]:
        return self._graph.extend(edges, lines, self._timed)

    def remove(self, removal: Removal | Clear, line: int) -> None:
        self._graph.apply(removal, line)

    def read(self) -> Reading:
        answer, stats = self._matcher.matching(), self._matcher.stats()
        return Reading(
            answer.weight,
            answer.guarantee,
            stats.stored_edges,
            answer.upper_bound,
            stats.nbytes,
        )


class PublishedRunner:
    def __init__(
        self,
        new_algorithm: Callable[[], reference.SlidingWindowAlgorithm],
        options: MatchingOptions,
    ) -> None:
        self._algorithm = new_algorithm()
        self._bipartite, self._threshold = options.bipartite, options.threshold or 0.0

    def extend(self, edges: Sequence[Edge], lines: Sequence[int]) -> list[Late]:
        for edge in edges:
            v = (edge.v,) if self._bipartite else edge.v  # A tuple equals no id of the other side.
            if edge.capacity is not None:
                raise ValueError("the published algorithms take no capacities")
            weight = edge.weight if edge.weight >= self._threshold else 0.0
            self._algorithm.feed(reference.Edge(edge.u, v, weight))
        return []

    def remove(self, removal: Removal | Clear, line: int) -> None:
        raise ValueError("the published algorithms take no removals")

    def read(self) -> Reading:
        algorithm = self._algorithm
        weight = total_weight(algorithm.matching())
        reading = Reading(weight, algorithm.guarantee, algorithm.stored_edges)
        if isinstance(algorithm, reference.RandomlyRoundedClasses):
            return reading._replace(guarantee=algorithm.expected_ratio, in_expectation=True)
        return reading


def algorithms(options: MatchingOptions) -> tuple[Contenders, dict[str, str]]:
    """Each algorithm that accepts the options, and the reason of each that does not.

    `full` and `exact` are the yardsticks: they always run, whatever the guarantee asked for.
    """
    timed = isinstance(options.window, timedelta)
    contenders: Contenders = {}
    refusals = {}
    for name in (FULL, EXACT, "auto", "blocks", "histogram"):
        is_yardstick = name in (FULL, EXACT)
        guarantee = None if is_yardstick else options.guarantee
        changes = {"algorithm": name, "guarantee": guarantee, "stability": 0.0}
        try:
            new_matcher = matcher_factory(options.model_copy(update=changes))
        except SettingsError as error:
            if is_yardstick:
                raise
            refusals[name] = str(error)
        else:
            contenders[name] = partial(MatcherRunner, new_matcher, timed)
    return contenders, refusals


def published(options: MatchingOptions, seed: int = 0) -> Contenders:
    """The algorithms of the paper and of its Table 1. Raises SettingsError if none applies."""
    window = _count_window(options)
    makers: dict[str, Callable[[], reference.SlidingWindowAlgorithm]] = {
        # The printed block size is longer than any window that plain Python could get through.
        "paper, Algorithm 2": partial(reference.ReversedBlocks, window, _SLACK / 38, window),
        "paper, Algorithm 3": partial(reference.reduced_weight_histogram, window, _SLACK / 20),
        "Biabani et al. 2021": partial(reference.biabani_de_berg_monemizadeh, window, _SLACK),
        "Crouch, Stubbs 2014": partial(reference.CrouchStubbs, window, _SLACK),
    }
    if options.unweighted:
        makers[_CROUCH_2013] = partial(reference.crouch_mcgregor_stubbs_unweighted, window, _SLACK)
    else:
        makers[_CROUCH_2013] = partial(reference.RandomlyRoundedClasses, window, _SLACK, seed)
        makers["replacing matching"] = partial(
            reference.crouch_mcgregor_stubbs_weighted, window, _SLACK
        )
    return {name: partial(PublishedRunner, make, options) for name, make in makers.items()}


def _count_window(options: MatchingOptions) -> int:
    """The window, if the published algorithms can work with all the options."""
    if not isinstance(options.window, int):
        raise SettingsError("--reference needs a --window that is a number of edges")
    in_use = {
        f"--repeats {options.repeats}": options.repeats != "heaviest",
        "--removals": options.removals,
        "--minimize": options.minimize,
        "--most-pairs": options.most_pairs,
        "--capacity": options.capacity is not None,
        "--capacity-field": isinstance(options, EventOptions) and bool(options.capacity_field),
    }
    if flags := [flag for flag, is_set in in_use.items() if is_set]:
        raise SettingsError(
            f"--reference needs a plain heaviest matching, so it cannot take {', '.join(flags)}"
        )
    return options.window
