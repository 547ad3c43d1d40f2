"""Taking out of a window the copies that a newer copy of their pair has superseded.

The first `settled` edges of the window supersede none of each other.
"""

from slidematch.edges import EdgeQueue, Edges
from slidematch.kernels.ingest import find_distinct
from slidematch.kernels.repeats import drop_superseded, drop_superseded_among_few, find_suspects
from slidematch.settings import Settings
from slidematch.strategies.aside import NONE_POWERLESS

# A slot for every pair pays in a window of so many edges, with at most so many pairs for each.
LEAST_EDGES, PAIRS_PER_EDGE = 20_000, 2


def take_superseded(window: EdgeQueue, settled: int, settings: Settings) -> Edges:
    """Return them, in stream order."""
    edges, latest_wins = window.edges, settings.repeats == "latest"
    suspects, keys = find_suspects(edges, settled)
    _, pair_of = find_distinct(keys)
    floor = settings.sign_floor()
    dropped = drop_superseded(edges, suspects, pair_of, latest_wins, floor, NONE_POWERLESS)
    window.truncate(len(edges) - len(dropped))
    return dropped


def forget_superseded(
    window: EdgeQueue, settled: int, settings: Settings, vertex_limit: int
) -> int | None:
    """Return only the newest one's stamp, if there was one. That is quicker in a dense window."""
    if len(window) < max(LEAST_EDGES, vertex_limit**2 / 2 / PAIRS_PER_EDGE):
        dropped = take_superseded(window, settled, settings)
        return int(dropped["stamp"][-1]) if len(dropped) else None
    latest_wins, floor = settings.repeats == "latest", settings.sign_floor()
    count, newest = drop_superseded_among_few(window.edges, vertex_limit, latest_wins, floor)
    window.drop_first(count)
    return newest if count else None
