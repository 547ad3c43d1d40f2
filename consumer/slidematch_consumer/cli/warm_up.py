"""Loads the kernels before a worker joins its group, where compiling would look like a stall."""

from collections.abc import Callable
from threading import Timer

import slidematch
from slidematch_consumer.settings.commands import RunSettings

_PATIENCE_SECONDS = 4.0


def load_kernels(settings: RunSettings, tell: Callable[[str], None]) -> None:
    """Load or compile those that these settings use, and `tell` why if it takes long."""
    notice = Timer(
        _PATIENCE_SECONDS, tell, ["compiling the kernels; only the first start does this"]
    )
    notice.start()
    try:
        _warm_up(exact=needs_exact_solver(settings))
    finally:
        notice.cancel()


def needs_exact_solver(settings: RunSettings) -> bool:
    """Whether any graph could call it. It takes the longest to compile."""
    has_capacities = settings.capacity is not None or bool(settings.capacity_field)
    counts_pairs = settings.minimize or settings.most_pairs
    return settings.algorithm == "exact" or settings.assign or counts_pairs or has_capacities


def _warm_up(exact: bool) -> None:
    from slidematch_consumer.events.records import stencil  # Late, so that --help needs no numba.

    slidematch.warm_up(exact=exact)
    stencil.warm_up()


if __name__ == "__main__":  # Compiles every kernel, as for an image.
    _warm_up(exact=True)
