"""The strategies and the published algorithms behind one interface."""

from collections.abc import Callable, Sequence
from datetime import timedelta
from functools import partial
from typing import NamedTuple, Protocol

from slidematch import Matcher, reference
from slidematch.reference.model import total_weight
from slidematch_consumer.errors import SettingsError
from slidematch_consumer.events.model import Edge, Removal
from slidematch_consumer.pipeline.graph import Graph, Late, Progress, matcher_factory
from slidematch_consumer.settings.options import MatchingOptions

FULL, EXACT = "full", "exact"

# Each published algorithm may exceed the limit of its ratio by this much, as the sketches do.
_SLACK = 0.5


class Reading(NamedTuple):
    """One snapshot. The published algorithms give no bound and have no size in bytes."""

    weight: float
    pairs: int
    guarantee: float
    stored_edges: int
    upper_bound: float | None = None
    nbytes: int | None = None


class Runner(Protocol):
    """One algorithm on one graph."""

    def extend(self, edges: Sequence[Edge], lines: Sequence[int]) -> list[Late]:
        """Add edges, and return those skipped as late."""

    def remove(self, removal: Removal, line: int) -> None:
        """Raises ValueError, with the reason, if the algorithm cannot."""

    def read(self) -> Reading:
        """Solve the present window."""


Contenders = dict[str, Callable[[], Runner]]


class StrategyRunner:
    def __init__(self, new_matcher: Callable[[], Matcher], timed: bool) -> None:
        self._graph = Graph(new_matcher(), Progress())
        self._timed = timed

    def extend(self, edges: Sequence[Edge], lines: Sequence[int]) -> list[Late]:
        return self._graph.extend(edges, lines, self._timed)

    def remove(self, removal: Removal, line: int) -> None:
        self._graph.remove(removal, line)

    def read(self) -> Reading:
        answer, stats = self._graph.matcher.matching(), self._graph.matcher.stats()
        return Reading(
            answer.weight,
            len(answer.edges),
            answer.guarantee,
            stats.stored_edges,
            answer.upper_bound,
            stats.nbytes,
        )


class PublishedRunner:
    def __init__(
        self, new_algorithm: Callable[[], reference.SlidingWindowAlgorithm], bipartite: bool
    ) -> None:
        self._algorithm = new_algorithm()
        self._bipartite = bipartite

    def extend(self, edges: Sequence[Edge], lines: Sequence[int]) -> list[Late]:
        for edge in edges:
            v = (edge.v,) if self._bipartite else edge.v  # A tuple equals no id of the other side.
            self._algorithm.feed(reference.Edge(edge.u, v, edge.weight))
        return []

    def remove(self, removal: Removal, line: int) -> None:
        raise ValueError("the published algorithms take no removals")

    def read(self) -> Reading:
        algorithm = self._algorithm
        matching = algorithm.matching()
        return Reading(
            total_weight(matching), len(matching), algorithm.guarantee, algorithm.stored_edges
        )


def strategies(options: MatchingOptions) -> tuple[Contenders, dict[str, str]]:
    """Each strategy that accepts the options, and the reason of each that does not.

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
            contenders[name] = partial(StrategyRunner, new_matcher, timed)
    return contenders, refusals


def published(options: MatchingOptions) -> Contenders:
    """The algorithms of the paper and of its Table 1. Raises SettingsError if none applies."""
    window = options.window
    if isinstance(window, timedelta) or options.repeats != "heaviest" or options.removals:
        raise SettingsError(
            "--reference needs a window that counts edges, --repeats heaviest and no --removals"
        )
    algorithms: dict[str, Callable[[], reference.SlidingWindowAlgorithm]] = {
        # The printed block size is longer than any window that plain Python could get through.
        "paper, Algorithm 2": partial(reference.ReversedBlocks, window, _SLACK / 38, window),
        "paper, Algorithm 3": partial(reference.reduced_weight_histogram, window, _SLACK / 20),
        "Biabani et al. 2021": partial(reference.biabani_de_berg_monemizadeh, window, _SLACK),
        "Crouch, Stubbs 2014": partial(reference.CrouchStubbs, window, _SLACK),
        "Crouch et al. 2013": partial(
            reference.crouch_mcgregor_stubbs_unweighted
            if options.unweighted
            else reference.crouch_mcgregor_stubbs_weighted,
            window,
            _SLACK,
        ),
    }
    return {
        name: partial(PublishedRunner, new_algorithm, options.bipartite)
        for name, new_algorithm in algorithms.items()
    }
