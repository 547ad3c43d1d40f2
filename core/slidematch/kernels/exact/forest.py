"""The state of the blossom algorithm (Galil 1986; Mehlhorn and Schäfer 2002).

A *node* is a vertex or a blossom: an odd cycle of nodes, shrunk to one. A *top* node is in no
blossom. Top nodes form alternating trees, one for each free vertex whose dual (y) is not yet 0.

All trees move their duals together, as a clock runs: y falls in even nodes and rises in odd ones.
So no dual is ever stepped. Each top node has a *leader* vertex, which keeps one linear function
of the clock for all the node's vertices, and the blossom's own dual (z) moves by -2 times that.

Invariant: y(u) + y(v) + the z of the blossoms around both >= weight, with equality on the edges of
the matching, the trees and the cycles. And for every edge whose slack is falling, and every dual
that is, some vertex concerned has an alarm set for no later than the time when it reaches 0.
"""

from typing import NamedTuple

import numpy as np

from slidematch.kernels.exact.queues import enqueue, new_heap, new_ring
from slidematch.kernels.exact.tables import Table, record
from slidematch.kernels.graph import Index, Indices
from slidematch.kernels.jit import portable, step

# A label is also the rate at which y changes.
EVEN, UNLABELLED, ODD = np.int64(-1), np.int64(0), np.int64(1)

_VERTEX = record(
    "dual",  # y, less the shift of its leader.
    "alarm",
    "leader",
    # Of a leader only: the shift is drift + label × now, and `top` is the node that it leads.
    "drift",
    "label",
    "top",
)
_NODE = record(
    "leader",  # That of its largest child, so that shrinking and expanding visit only the others.
    "dual",  # z, plus twice the shift while it is a top node.
    # Its vertices are a list of `length`, from `first` to `last`, linked by their `follower`.
    "length",
    "first",
    "last",
    "follower",
    # Of a top node: `base_vertex` is matched with `mate`, or is free.
    "base_vertex",
    "mate",
    # Of an odd node: the edge from `source`, in its parent, to its own vertex `entry`.
    "source",
    "entry",
    # Of a labelled node: its tree's root vertex, and its place in a ring of that tree's nodes.
    "tree",
    "before",
    "after",
    # A blossom names any `child`. A child has the edge from `near` to `far`, in `next_sibling`.
    "child",
    "next_sibling",
    "previous_sibling",
    "near",
    "far",
    "mark",
)
_CLOCK = record(
    "now",
    "trees",
    "spare",  # Unused blossoms are a list from here, linked by their `child`.
    "marks",
    "work",
)


class Forest(NamedTuple):
    vertices: Table
    nodes: Table
    """The vertices first, under their own numbers, and then the blossoms."""
    alarms: Table
    due: Indices
    """The vertices whose alarm is now. Taking them in order makes ties go breadth first."""
    clock: Table


@portable
def new_forest(count: int) -> Forest:
    vertices, nodes = np.zeros(count, _VERTEX), np.zeros(count + count // 2 + 1, _NODE)
    return Forest(vertices, nodes, new_heap(count), new_ring(count), np.zeros(1, _CLOCK))


@step
def top_of(forest: Forest, vertex: Index) -> Index:
    top: Index = forest.vertices[forest.vertices[vertex].leader].top
    return top


@step
def label_of(forest: Forest, node: Index) -> Index:
    label: Index = forest.vertices[forest.nodes[node].leader].label
    return label


@step
def shift_of(forest: Forest, node: Index) -> Index:
    leader = forest.vertices[forest.nodes[node].leader]
    shift: Index = leader.drift + leader.label * forest.clock[0].now
    return shift


@step
def set_label(forest: Forest, node: Index, label: Index) -> None:
    """Change the rate of a top node's duals, and keep their present values."""
    leader = forest.vertices[forest.nodes[node].leader]
    leader.drift += (leader.label - label) * forest.clock[0].now
    leader.label = label


@step
def wake(forest: Forest, vertex: Index, count: Index) -> None:
    """Set the alarms of `count` vertices, from `vertex` on in its node's list, for now."""
    clock = forest.clock[0]
    clock.work += count
    for _ in range(count):
        if forest.vertices[vertex].alarm != clock.now:
            forest.vertices[vertex].alarm = clock.now
            enqueue(forest.due, vertex)
        vertex = forest.nodes[vertex].follower


@step
def join_tree(nodes: Table, node: Index, member: Index) -> None:
    following = nodes[member].after
    nodes[node].tree, nodes[node].before, nodes[node].after = nodes[member].tree, member, following
    nodes[member].after = nodes[following].before = node


@step
def leave_tree(nodes: Table, node: Index) -> None:
    nodes[nodes[node].before].after = nodes[node].after
    nodes[nodes[node].after].before = nodes[node].before
