"""Removals from a state, whose arguments have been checked."""

import logging
from bisect import bisect_left

from slidematch.edges import NO_EDGES
from slidematch.errors import RemovalNotSupportedError
from slidematch.names import End
from slidematch.removals import ANY_VERTEX
from slidematch.results import EdgeId, Vertex
from slidematch.state import State
from slidematch.strategies.aside import CAPACITIES, SUPERSEDED
from slidematch.strategies.full import Full

logger = logging.getLogger("slidematch")


def remove_pair(state: State, u: Vertex, v: Vertex) -> None:
    window, names = removable_window(state), state.names
    tail, head = names.u.find(u), names.v.find(v)
    if tail is not None and head is not None:
        window.remove(tail, head, state.edges_seen)


def remove_vertex(state: State, end: End) -> None:
    window, number = removable_window(state), state.names.find(end)
    if number is not None:
        window.remove(number, ANY_VERTEX, state.edges_seen)


def remove_id(state: State, edge_id: EdgeId) -> None:
    if not state.strategy.settings.removals:
        state.settle()
        if isinstance(state.strategy, Full) and state.strategy.has_forgotten:
            raise RemovalNotSupportedError(
                "an edge cannot be removed by its id, because older copies of repeated pairs, "
                "which could count again, were not kept: turn removals on from the start"
            )
    window = state.strategy
    if not (isinstance(window, Full) and window.settings.removals):
        window = removable_window(state)
    if seqs := state.names.id_index().pop(edge_id):
        # Newer edges can go on waiting, to share the cost of a flush.
        if seqs[0] > state.edges_flushed:
            window = removable_window(state)
        if window.has_forgotten and not window.has_warned:
            window.has_warned = True
            logger.warning(
                "edge %r is removed by its id, but no older copy of its pair can take its place "
                "if that was superseded before removals were turned on or under checkpoint "
                "format 1; this lasts for one window",
                edge_id,
            )
        window.remove_seqs(seqs, by_id=True)


def knows_id(state: State, edge_id: EdgeId) -> bool:
    """Whether an edge with this id counts or could again, whenever the state last settled."""
    if edge_id not in state.names.id_index():
        return False
    state.settle_ids()
    strategy, horizon = state.strategy, state.horizon()
    seqs = state.names.id_index().seqs_of(edge_id)
    if isinstance(strategy, Full):
        tail = strategy.tail.edges
        in_tail = tail["seq"]
        for seq in seqs:
            # `searchsorted` would copy the column first.
            at = bisect_left(in_tail, seq)
            if at < len(tail) and in_tail[at] == seq and tail["stamp"][at] > horizon:
                return True
        others = [strategy.aside.of(SUPERSEDED), strategy.aside.of(CAPACITIES)]
    else:
        others = strategy.held_edges()
    return any((e["stamp"][e["seq"] == seq] > horizon).any() for e in others for seq in seqs)


def clear(state: State) -> None:
    """Withdraw every edge. A sketch can do that too, by starting afresh."""
    state.flush()
    if isinstance(state.strategy, Full):
        state.strategy.clear()
    else:
        state.strategy = type(state.strategy)(state.strategy.settings)
    state.previous = NO_EDGES
    state.sweep_if_due()


def removable_window(state: State) -> Full:
    """The window, with every edge so far in it."""
    state.flush()
    strategy = state.strategy
    if not isinstance(strategy, Full):
        raise RemovalNotSupportedError(
            f"{strategy.name} is a sketch and can prove nothing after a removal: "
            "use full or exact, or turn removals on so that auto stays with full"
        )
    if not strategy.settings.removals:
        # More are likely to follow, so `auto` must not become a sketch now.
        state.settle()
        strategy.settings = strategy.settings._replace(removals=True)
    return strategy
