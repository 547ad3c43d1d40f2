"""What a column's name says about its use as the weight."""

import re

from slidematch_consumer.events.files.table.sample import Sample


def _set_of(words: str) -> frozenset[str]:
    return frozenset(words.split())


_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+")
_GAINS = _set_of(
    "affinity amount benefit confidence count fare freq frequency gain likelihood overlap payoff "
    "preference prob probability profit quality rating revenue reward score sim similarity stars "
    "strength utility value weight"
)
_COSTS = _set_of(
    "cost delay diff difference dist distance duration error eta gap kilometers kilometres km "
    "latency loss meters metres miles mins minutes penalty rank seconds secs wait"
)
# Words that turn a cost into a gain, as in `minutes_saved`.
_REVERSALS = _set_of("inv inverse neg negated negative saved saving savings")
# Numbers that name or date something, and measure nothing.
_LABELS = _set_of(
    "code date day id idx index key label month no num number phone postcode seq time timestamp "
    "type year zip"
)


def looks_like_a_cost(name: str) -> bool:
    words = _words(name)
    is_travel_time = "time" in words and len(words) > 1
    return (is_travel_time or bool(words & _COSTS)) and not words & (_REVERSALS | _GAINS)


def likely_weights(sample: Sample, spare: list[int], missing_ends: int) -> list[str]:
    """The numeric columns named like a weight or, failing that, the only one that can be it."""
    header = sample.header or []
    numeric = [header[index] for index in spare if sample.is_numeric(index)]
    measures = [name for name in numeric if looks_like_a_cost(name) or not _words(name) & _LABELS]
    if named := [name for name in measures if _words(name) & _GAINS or looks_like_a_cost(name)]:
        return named
    is_left_over = len(spare) == missing_ends + 1 and header[spare[-1]] in measures
    return [header[spare[-1]]] if is_left_over else []


def _words(name: str) -> set[str]:
    return {word.lower() for word in _WORD.findall(name)}
