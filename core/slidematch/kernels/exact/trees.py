"""Growing alternating trees, and augmenting along them."""

import numpy as np

from slidematch.kernels.exact.forest import (
    EVEN,
    ODD,
    UNLABELLED,
    Forest,
    join_tree,
    label_of,
    set_label,
    top_of,
    wake,
)
from slidematch.kernels.graph import NOBODY, Index
from slidematch.kernels.jit import step


@step
def attach_odd(forest: Forest, source: Index, entry: Index) -> Index:
    """Hang the node of `entry` under that of the even vertex `source`, and return it."""
    node = top_of(forest, entry)
    odd = forest.nodes[node]
    odd.source, odd.entry = source, entry
    join_tree(forest.nodes, node, top_of(forest, source))
    set_label(forest, node, ODD)
    if odd.length > 1:
        wake(forest, odd.leader, np.int64(1))  # The leader watches the blossom's falling dual.
    return node


@step
def attach_mate(forest: Forest, odd: Index) -> Index:
    """Hang the node that is matched with `odd` under it, and return it."""
    node = top_of(forest, forest.nodes[odd].mate)
    join_tree(forest.nodes, node, odd)
    set_label(forest, node, EVEN)
    wake(forest, forest.nodes[node].first, forest.nodes[node].length)
    return node


@step
def augment(forest: Forest, vertex: Index, mate: Index) -> None:
    """Give `vertex` this mate, or none. If it is in a tree, match the root and fell the tree.

    Only top nodes are rematched. The inside of a blossom follows from its base when it is opened.
    """
    node = top_of(forest, vertex)
    while True:
        even = forest.nodes[top_of(forest, vertex)]
        former, even.base_vertex, even.mate = even.mate, vertex, mate
        if former == NOBODY:
            break
        odd = forest.nodes[top_of(forest, former)]
        odd.base_vertex, odd.mate = odd.entry, odd.source
        vertex, mate = odd.source, odd.entry
    if label_of(forest, node) == EVEN:
        forest.clock[0].trees -= 1
    while label_of(forest, node) != UNLABELLED:
        # An even node's slacks fall more slowly from here on, so its alarms are early enough.
        if label_of(forest, node) == ODD:
            wake(forest, forest.nodes[node].first, forest.nodes[node].length)
        set_label(forest, node, UNLABELLED)
        node = forest.nodes[node].after
