"""Shrinking an odd cycle to a blossom, and opening it again."""

from slidematch.kernels.exact.forest import (
    EVEN,
    ODD,
    UNLABELLED,
    Forest,
    join_tree,
    label_of,
    leave_tree,
    set_label,
    shift_of,
    top_of,
    wake,
)
from slidematch.kernels.exact.tables import Table
from slidematch.kernels.exact.trees import attach_mate, attach_odd
from slidematch.kernels.graph import NOBODY, Index
from slidematch.kernels.jit import step


@step
def shrink(forest: Forest, u: Index, v: Index) -> None:
    """Make a blossom of the cycle closed by a tight edge between even vertices of one tree."""
    nodes, clock = forest.nodes, forest.clock[0]
    apex = _common_ancestor(forest, top_of(forest, u), top_of(forest, v))
    # The cycle runs from the apex down to u, across to v, and up again.
    _link(nodes, top_of(forest, u), top_of(forest, v), u, v)
    for end, is_upward in ((u, False), (v, True)):
        node = top_of(forest, end)
        while node != apex:
            if label_of(forest, node) == EVEN:
                inner, outer = nodes[node].base_vertex, nodes[node].mate
            else:
                inner, outer = nodes[node].entry, nodes[node].source
            parent = top_of(forest, outer)
            if is_upward:
                _link(nodes, node, parent, inner, outer)
            else:
                _link(nodes, parent, node, outer, inner)
            node = parent
    blossom, clock.spare = clock.spare, nodes[clock.spare].child
    nodes[blossom].base_vertex, nodes[blossom].mate = nodes[apex].base_vertex, nodes[apex].mate
    join_tree(nodes, blossom, apex)
    _absorb_cycle(forest, blossom, apex)


@step
def _common_ancestor(forest: Forest, one: Index, other: Index) -> Index:
    """Climb from both even nodes in turn, so that the work is in proportion to the cycle."""
    nodes, clock = forest.nodes, forest.clock[0]
    clock.marks += 1
    while one == NOBODY or nodes[one].mark != clock.marks:
        if one != NOBODY:
            nodes[one].mark, mate = clock.marks, nodes[one].mate
            one = NOBODY if mate == NOBODY else top_of(forest, nodes[top_of(forest, mate)].source)
        one, other = other, one
    return one


@step
def _link(nodes: Table, node: Index, sibling: Index, near: Index, far: Index) -> None:
    nodes[node].next_sibling, nodes[node].near, nodes[node].far = sibling, near, far
    nodes[sibling].previous_sibling = node


@step
def _absorb_cycle(forest: Forest, blossom: Index, apex: Index) -> None:
    vertices, nodes = forest.vertices, forest.nodes
    largest, node = apex, nodes[apex].next_sibling
    while node != apex:
        if nodes[node].length > nodes[largest].length:
            largest = node
        node = nodes[node].next_sibling
    whole, shift = nodes[blossom], shift_of(forest, largest)
    whole.child, whole.leader, whole.dual = apex, nodes[largest].leader, 2 * shift
    whole.first, whole.length = nodes[apex].first, 0
    while whole.length == 0 or node != apex:
        child, own_shift = nodes[node], shift_of(forest, node)
        if label_of(forest, node) == ODD:
            wake(forest, child.first, child.length)
        leave_tree(nodes, node)
        child.dual -= 2 * own_shift
        vertex = child.first
        for _ in range(0 if node == largest else child.length):
            vertices[vertex].dual += own_shift - shift
            vertices[vertex].leader = whole.leader
            vertex = nodes[vertex].follower
        whole.last, whole.length = child.last, whole.length + child.length
        node = child.next_sibling
        nodes[child.last].follower = nodes[node].first
    vertices[whole.leader].top = blossom
    set_label(forest, blossom, EVEN)


@step
def open_blossom(forest: Forest, blossom: Index) -> None:
    """Make the children of a top blossom unlabelled top nodes, matched around its base."""
    vertices, nodes, clock = forest.vertices, forest.nodes, forest.clock[0]
    whole, shift = nodes[blossom], shift_of(forest, blossom)
    node = whole.child
    while True:
        child = nodes[node]
        child.dual += 2 * shift
        leader = vertices[child.leader]
        leader.top, leader.drift, leader.label = node, shift, UNLABELLED
        vertex = child.first
        for _ in range(0 if child.leader == whole.leader else child.length):
            vertices[vertex].leader = child.leader
            vertex = nodes[vertex].follower
        node = child.next_sibling
        if node == whole.child:
            break
    holder = top_of(forest, whole.base_vertex)
    nodes[holder].base_vertex, nodes[holder].mate = whole.base_vertex, whole.mate
    node = nodes[holder].next_sibling
    while node != holder:
        one, other = nodes[node], nodes[nodes[node].next_sibling]
        one.base_vertex = other.mate = one.near
        one.mate = other.base_vertex = one.far
        node = other.next_sibling
    whole.child, clock.spare = clock.spare, blossom


@step
def expand(forest: Forest, blossom: Index) -> None:
    """Replace an odd blossom whose dual is 0 by the even path from its entry to its base."""
    nodes, whole = forest.nodes, forest.nodes[blossom]
    leave_tree(nodes, blossom)
    open_blossom(forest, blossom)
    holder = top_of(forest, whole.base_vertex)
    odd = attach_odd(forest, whole.source, whole.entry)
    while odd != holder:
        even = nodes[attach_mate(forest, odd)]
        if even.previous_sibling == odd:
            source, entry = even.near, even.far
        else:
            source, entry = nodes[even.previous_sibling].far, nodes[even.previous_sibling].near
        odd = attach_odd(forest, source, entry)
    node = nodes[holder].next_sibling
    while node != holder:
        if label_of(forest, node) == UNLABELLED:
            wake(forest, nodes[node].first, nodes[node].length)
        node = nodes[node].next_sibling
