"""A growing set of scores with quantiles in log n: a treap in a flat array, for users' methods.

Node i holds the i-th row to arrive, and 0 is no node. A row weighs rho^age, so with rho = 1 a
subtree's mass is its count. The package's own methods use the quicker `btree`. Since a user's
method may inherit that memory from one of them, each function here takes either layout.
"""

import math

import numpy as np

from srcp.base.checks import Floats
from srcp.base.jit import kernel
from srcp.methods.kernels import btree
from srcp.methods.kernels.quantiles import set_quantiles

VALUE, LEFT, RIGHT, PARENT, MASS, WEIGHED_AT, FIELDS = range(7)


@kernel
def mass(tree: Floats, node: int, now: int = 0, rho: float = 1.0) -> float:
    """The weight of a subtree when `now` rows have arrived."""
    if tree.shape[1] != FIELDS:
        return btree.mass(tree, node, now, rho)
    return tree[node, MASS] * _decay(now - tree[node, WEIGHED_AT], rho)


@kernel
def insert(tree: Floats, root: int, node: int, value: float, rho: float = 1.0) -> int:
    """Add the newest row as `node`, and return the new root."""
    if tree.shape[1] != FIELDS:
        return btree.insert(tree, root, node, value, rho)
    parent, side, below = 0, LEFT, root
    while below:
        tree[below, MASS] = mass(tree, below, node, rho) + 1
        tree[below, WEIGHED_AT] = node
        parent, side = below, LEFT + (value >= tree[below, VALUE])
        below = int(tree[parent, side])
    tree[node, VALUE], tree[node, MASS], tree[node, WEIGHED_AT] = value, 1.0, node
    tree[node, LEFT] = tree[node, RIGHT] = 0.0
    _attach(tree, parent, side, node)
    while parent and _priority(node) > _priority(parent):
        parent = _rotate_up(tree, node, parent, rho)
    return root if parent else node


@kernel
def select(tree: Floats, root: int, target: float, now: int = 0, rho: float = 1.0) -> float:
    """The smallest value whose cumulative weight reaches `target`, or infinity."""
    if tree.shape[1] != FIELDS:
        return btree.select(tree, root, target, now, rho)
    found, node, before = math.inf, root, 0.0
    while node:
        through = before + mass(tree, int(tree[node, LEFT]), now, rho) + _decay(now - node, rho)
        if through >= target:
            found, node = tree[node, VALUE], int(tree[node, LEFT])
        else:
            before, node = through, int(tree[node, RIGHT])
    return found


@kernel
def count_up_to(tree: Floats, root: int, value: float) -> float:
    if tree.shape[1] != FIELDS:
        return btree.count_up_to(tree, root, value)
    count, node = 0.0, root
    while node:
        if tree[node, VALUE] <= value:
            count += tree[int(tree[node, LEFT]), MASS] + 1
            node = int(tree[node, RIGHT])
        else:
            node = int(tree[node, LEFT])
    return count


quantile, finite_quantile = set_quantiles(mass, select)


@kernel
def _decay(age: float, rho: float) -> float:
    return 1.0 if rho == 1.0 else math.pow(rho, age)


@kernel
def _priority(node: int) -> np.uint64:
    # A hash stands in for a random draw, so the tree's shape is repeatable.
    bits = np.uint64(node) * np.uint64(0x9E3779B97F4A7C15)
    return (bits ^ (bits >> np.uint64(31))) * np.uint64(0xBF58476D1CE4E5B9)


@kernel
def _attach(tree: Floats, parent: int, side: int, child: int) -> None:
    if parent:
        tree[parent, side] = child
    if child:
        tree[child, PARENT] = parent


@kernel
def _rotate_up(tree: Floats, node: int, parent: int, rho: float) -> int:
    """Lift the newest node over its parent, and return its new parent."""
    side = LEFT + (tree[parent, RIGHT] == node)
    other, above = LEFT + RIGHT - side, int(tree[parent, PARENT])
    _attach(tree, parent, side, int(tree[node, other]))
    _attach(tree, node, other, parent)
    _attach(tree, above, LEFT + (tree[above, RIGHT] == parent), node)
    tree[node, MASS] = tree[parent, MASS]
    tree[parent, MASS] = (
        mass(tree, int(tree[parent, LEFT]), node, rho)
        + mass(tree, int(tree[parent, RIGHT]), node, rho)
        + _decay(node - parent, rho)
    )
    return above
