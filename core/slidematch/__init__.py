"""Certified maximum-weight matchings over the most recent edges of a stream."""

from importlib import import_module
from typing import TYPE_CHECKING

from slidematch.errors import CheckpointError, InputWarning, RemovalNotSupportedError
from slidematch.limits import MAX_WEIGHT, MAX_WINDOW
from slidematch.results import Assignment, MatchedEdge, Matching, Round, Stats

__all__ = [
    "MAX_WEIGHT",
    "MAX_WINDOW",
    "Assignment",
    "CheckpointError",
    "Coded",
    "Dispatcher",
    "InputWarning",
    "MatchedEdge",
    "Matcher",
    "Matching",
    "RemovalNotSupportedError",
    "Round",
    "Stats",
    "match",
    "warm_up",
]

if TYPE_CHECKING:
    from slidematch.coded import Coded
    from slidematch.dispatch.dispatcher import Dispatcher
    from slidematch.matcher import Matcher
    from slidematch.oneoff import match
    from slidematch.warming import warm_up
else:
    # These load numba, which a program that only prints its help should not wait for.
    _LAZY = {
        "Coded": "slidematch.coded",
        "Dispatcher": "slidematch.dispatch.dispatcher",
        "Matcher": "slidematch.matcher",
        "match": "slidematch.oneoff",
        "warm_up": "slidematch.warming",
    }

    def __getattr__(name: str) -> object:
        if name not in _LAZY:
            raise AttributeError(f"module 'slidematch' has no attribute {name!r}")
        globals()[name] = value = getattr(import_module(_LAZY[name]), name)
        return value

    def __dir__() -> list[str]:
        return __all__
