"""A matcher's settings, checked once."""

import math
from datetime import timedelta
from numbers import Integral, Real
from typing import Any, NamedTuple

from slidematch.limits import MAX_SECONDS, MAX_WEIGHT, MAX_WINDOW
from slidematch.solvers.auction import BIPARTITE_GUARANTEE, GUARANTEE

ALGORITHMS = ("auto", "full", "exact", "blocks", "histogram")
REPEATS = ("heaviest", "latest", "sum")
# A sketch proves any ratio above its limit, and not the limit itself.
SKETCH_LIMITS = {"histogram": 3.0, "blocks": 2.0}
MICROSECOND = timedelta(microseconds=1)
DEFAULT_WINDOW = 100_000
# The span of `window=None`: more edges than any stream will have.
ENDLESS = 10**18


class Settings(NamedTuple):
    """The arguments of `Matcher`, as plain values. The field names are part of a checkpoint."""

    span: int
    """The window's length in stamps: edges or, if `timed`, microseconds."""
    timed: bool
    algorithm: str
    guarantee: float | None
    bipartite: bool
    unweighted: bool
    repeats: str
    stability: float
    removals: bool
    max_stored_edges: int
    minimize: bool = False
    most_pairs: bool = False
    """True under `minimize` too."""
    threshold: float | None = None
    capacity: int | None = None

    def score(self, weight: Any) -> Any:
        """A weight as it is stored, so that more is better; or a stored one as it was given."""
        return 0.0 - weight if self.minimize else weight

    def sign_floor(self) -> float:
        """The score that a pair must exceed to be worth matching, the threshold aside."""
        return -math.inf if self.most_pairs else 0.0

    def floor(self) -> float:
        """The score that a pair must exceed to be matched."""
        if self.threshold is None:
            return self.sign_floor()
        return max(self.sign_floor(), math.nextafter(self.score(self.threshold), -math.inf))

    def needs_whole_window(self) -> str | None:
        """The setting, if any, with which a sketch could prove nothing."""
        needs = {
            "removals": self.removals,
            f"repeats '{self.repeats}'": self.repeats != "heaviest",
            "minimize": self.minimize,
            "most_pairs": self.most_pairs,
            "capacity": self.capacity is not None,
        }
        return next((setting for setting, is_set in needs.items() if is_set), None)

    def arguments(self) -> dict[str, Any]:
        """The keywords that give these settings."""
        named = self._asdict()
        span, timed = named.pop("span"), named.pop("timed")
        window = span * MICROSECOND if timed else None if span == ENDLESS else span
        return {"window": window, **named}

    def solver_guarantee(self) -> float:
        """The ratio proved for an answer from the whole window, before stability."""
        if self.algorithm == "exact" or self.most_pairs:
            return 1.0
        return BIPARTITE_GUARANTEE if self.bipartite else GUARANTEE

    def sketch_guarantee(self) -> float:
        """The ratio that a sketch must prove, before stability."""
        if self.guarantee is None:
            return 2.5 if self.algorithm == "blocks" else 3.5
        return self.guarantee * (1 - self.stability)

    def widen(self, guarantee: float) -> float:
        """What is left of a strategy's ratio after stability, never above what was asked for."""
        return min(guarantee / (1 - self.stability), self.guarantee or math.inf)


def check_settings(
    window: int | timedelta | None,
    algorithm: str,
    *,
    guarantee: float | None,
    bipartite: bool,
    unweighted: bool,
    repeats: str,
    stability: float,
    removals: bool,
    max_stored_edges: int,
    minimize: bool,
    most_pairs: bool,
    threshold: float | None,
    capacity: int | None,
) -> Settings:
    """Raise ValueError, naming the setting and what it may be, unless all fit together."""
    _check_choice("algorithm", algorithm, ALGORITHMS)
    _check_choice("repeats", repeats, REPEATS)
    if not (_is_real(stability) and 0 <= stability < 1):
        raise ValueError(f"stability must be at least 0 and less than 1, not {stability!r}")
    if guarantee is not None and not (_is_real(guarantee) and math.isfinite(guarantee)):
        raise ValueError(f"guarantee must be a finite number such as 2.5, not {guarantee!r}")
    if not (_is_whole(max_stored_edges) and max_stored_edges >= 1):
        raise ValueError(
            f"the budget of stored edges must be a whole number from 1, not {max_stored_edges!r}"
        )
    if threshold is not None and not (_is_real(threshold) and abs(threshold) <= MAX_WEIGHT):
        raise ValueError(f"threshold must be a number within ±{MAX_WEIGHT:g}, not {threshold!r}")
    if capacity is not None and not (_is_whole(capacity) and capacity >= 0):
        raise ValueError(f"capacity must be a whole number from 0, not {capacity!r}")
    settings = Settings(
        _span(window),
        isinstance(window, timedelta),
        algorithm,
        None if guarantee is None else float(guarantee),
        bool(bipartite),
        bool(unweighted),
        repeats,
        abs(float(stability)),
        bool(removals),
        int(max_stored_edges),
        bool(minimize),
        bool(minimize or most_pairs),
        None if threshold is None else float(threshold) + 0.0,  # Never -0.0.
        None if capacity is None else min(int(capacity), MAX_WINDOW),
    )
    check_mix(settings)
    _check_provable(settings)
    return settings


def check_mix(settings: Settings) -> None:
    """Raise ValueError, naming both, if two settings cannot work together."""
    if settings.capacity is not None and not settings.bipartite:
        raise ValueError("capacity needs bipartite: it is the number of v that each u may take")
    if settings.algorithm in SKETCH_LIMITS and (wanted := settings.needs_whole_window()):
        raise ValueError(
            f"{settings.algorithm} is a sketch and can prove nothing with {wanted}: "
            "use full, exact or auto"
        )
    if settings.stability and settings.most_pairs:
        objective = "minimize" if settings.minimize else "most_pairs"
        raise ValueError(
            f"stability cannot be combined with {objective}, which is always solved exactly"
        )
    if settings.stability and settings.capacity is not None:
        raise ValueError("stability cannot be combined with capacity: leave one of them out")


def _is_whole(value: object) -> bool:
    return isinstance(value, (int, Integral)) and not isinstance(value, bool)


def _is_real(value: object) -> bool:
    return isinstance(value, (float, int, Real)) and not isinstance(value, bool)


def _check_choice(setting: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise ValueError(f"{setting} must be one of {', '.join(choices)}, not {value!r}")


def _span(window: int | timedelta | None) -> int:
    if window is None:
        return ENDLESS
    if isinstance(window, timedelta):
        if not 0 < window.total_seconds() <= MAX_SECONDS:
            raise ValueError(
                f"a duration window must be longer than zero and at most {MAX_SECONDS:g} seconds, "
                f"not {window.total_seconds():g}"
            )
        return window // MICROSECOND
    if not (_is_whole(window) and 1 <= window <= MAX_WINDOW):
        raise ValueError(
            f"window must be a duration or a whole number of edges from 1 to {MAX_WINDOW:,}, "
            f"or None for all edges, not {window!r}"
        )
    return int(window)


def _check_provable(settings: Settings) -> None:
    if settings.guarantee is None:
        return
    kept = 1 - settings.stability
    if limit := SKETCH_LIMITS.get(settings.algorithm):
        if settings.sketch_guarantee() > limit:
            return
        provable = f"above {limit / kept:g}"
    else:
        least = settings.solver_guarantee() / kept
        if settings.guarantee >= least:
            return
        provable = f"of {math.ceil(round(least * 1e4, 6)) / 1e4:g} or more"
    stable = f" with stability {settings.stability:g}" if settings.stability else ""
    tighter = {"histogram": "blocks, full and exact go", "blocks": "full and exact go"}
    advice = f"; {tighter.get(settings.algorithm, 'exact goes')} lower"
    raise ValueError(
        f"{settings.algorithm}{stable} can prove a guarantee {provable}, not {settings.guarantee:g}"
        + ("" if settings.solver_guarantee() == 1 else advice)
    )
