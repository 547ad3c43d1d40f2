"""The blossom algorithm's main loop: run the clock to the next alarm, and see what is due."""

import numpy as np

from slidematch.kernels.exact.blossoms import expand, shrink
from slidematch.kernels.exact.forest import EVEN, ODD, UNLABELLED, Forest, shift_of, top_of, wake
from slidematch.kernels.exact.queues import (
    dequeue,
    enqueue,
    is_empty,
    least_key,
    pop_least,
    set_key,
)
from slidematch.kernels.exact.tables import NEVER, Arcs
from slidematch.kernels.exact.trees import attach_mate, attach_odd, augment
from slidematch.kernels.graph import NOBODY, Index
from slidematch.kernels.jit import in_place_kernel, step

_HUB_RATIO = 4


@in_place_kernel
def grow_forest(arcs: Arcs, forest: Forest, budget: int) -> bool:
    """Read about `budget` arcs. Returns whether every tree is gone, so the matching is optimal."""
    vertices, nodes, alarms, due, _ = forest
    clock = forest.clock[0]
    clock.work = 0
    while clock.trees and clock.work < budget:
        clock.work += 8
        if is_empty(due):
            clock.now = least_key(alarms)
            while least_key(alarms) == clock.now:
                u = pop_least(alarms)
                if vertices[u].alarm == clock.now:
                    enqueue(due, u)
            continue
        u = dequeue(due)
        vertices[u].alarm = NEVER
        node = top_of(forest, u)
        if vertices[vertices[u].leader].label != ODD:
            _scan(arcs, forest, u)
        elif nodes[node].length > 1 and nodes[node].leader == u:
            dual = nodes[node].dual - 2 * shift_of(forest, node)
            if dual == 0:
                expand(forest, node)
            else:
                _set_alarm(forest, u, clock.now + dual // 2)
    return bool(clock.trees == 0)


@step
def _scan(arcs: Arcs, forest: Forest, u: Index) -> None:
    """Use the tight edges of an even or unlabelled vertex, and set alarms for the others."""
    vertices, now = forest.vertices, forest.clock[0].now
    degree = _degree(arcs, u)
    forest.clock[0].work += degree
    leader = vertices[u].leader
    label = vertices[leader].label
    dual = vertices[u].dual + vertices[leader].drift + label * now
    if label == EVEN and dual == 0:
        augment(forest, u, NOBODY)
        wake(forest, u, np.int64(1))
        return
    own_alarm = now + dual if label == EVEN else NEVER
    for arc in range(arcs.start[u], arcs.start[u + 1]):
        v = np.int64(arcs.head[arc])
        other = vertices[vertices[v].leader]
        rate = label + other.label
        if rate >= 0 or vertices[v].leader == leader:
            continue
        slack = dual + vertices[v].dual + other.drift + other.label * now - arcs.weight[arc]
        # Between even vertices the slack is an even number, since all roots began with even duals.
        alarm = now + (slack >> 1 if rate == 2 * EVEN else slack)
        if slack == 0:
            _use_edge(forest, u if label == EVEN else v, v if label == EVEN else u)
            leader = vertices[u].leader
            if label == UNLABELLED or vertices[leader].label != EVEN:
                wake(forest, u, np.int64(1))
                return
        elif alarm >= min(own_alarm, vertices[v].alarm):
            continue
        elif _watches(_degree(arcs, v), degree, other.label == UNLABELLED):
            _set_alarm(forest, v, alarm)
        else:
            own_alarm = alarm
    if own_alarm < vertices[u].alarm:
        _set_alarm(forest, u, own_alarm)


@step
def _watches(degree: Index, other_degree: Index, is_unlabelled: bool) -> bool:
    """Whether a vertex should keep the alarm for an edge, when the other end is being scanned.

    An alarm costs a scan. A hub must not pay that for each of its edges, nor an even vertex for
    each neighbour that its tree grows to.
    """
    if is_unlabelled:
        return bool(degree <= _HUB_RATIO * other_degree)
    return bool(_HUB_RATIO * degree < other_degree)


@step
def _degree(arcs: Arcs, u: Index) -> Index:
    return np.int64(arcs.start[u + 1] - arcs.start[u])


@step
def _set_alarm(forest: Forest, u: Index, time: Index) -> None:
    forest.vertices[u].alarm = time
    set_key(forest.alarms, u, time)


@step
def _use_edge(forest: Forest, even: Index, v: Index) -> None:
    """Grow, shrink or augment over a tight edge from an even vertex to one that is not odd."""
    node = forest.nodes[top_of(forest, v)]
    is_even = forest.vertices[node.leader].label == EVEN
    if not is_even and node.mate != NOBODY:
        attach_mate(forest, attach_odd(forest, even, v))
    elif is_even and node.tree == forest.nodes[top_of(forest, even)].tree:
        shrink(forest, even, v)
    else:
        augment(forest, even, v)
        augment(forest, v, even)
