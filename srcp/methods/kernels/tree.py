"""A growing set of scores with quantiles in log n: a treap in a flat array.

Node i holds the i-th row to arrive, and 0 is no node. A row weighs rho^age, so with rho = 1 a
subtree's mass is its count. A sorted array would cost n for each row, and a set never shrinks.
"""

import math

import numpy as np

from srcp.base.checks import Floats
from srcp.base.jit import kernel
from srcp.methods.kernels.quantiles import clipped_rank, conformal_mass, linear_position

VALUE, LEFT, RIGHT, PARENT, MASS, WEIGHED_AT, FIELDS = range(7)


@kernel
def mass(tree: Floats, node: int, now: int = 0, rho: float = 1.0) -> float:
    """The weight of a subtree when `now` rows have arrived."""
    return tree[node, MASS] * _decay(now - tree[node, WEIGHED_AT], rho)


@kernel
def insert(tree: Floats, root: int, node: int, value: float, rho: float = 1.0) -> int:
    """Add the newest row as `node`, and return the new root."""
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
    count, node = 0.0, root
    while node:
        if tree[node, VALUE] <= value:
            count += tree[int(tree[node, LEFT]), MASS] + 1
            node = int(tree[node, RIGHT])
        else:
            node = int(tree[node, LEFT])
    return count


@kernel
def quantile(tree: Floats, root: int, level: float, linear: int, now: int, rho: float) -> float:
    """The conformal quantile, infinite while rows are too few; or the `linear` one."""
    if linear and root:
        below, above, weight = linear_position(int(tree[root, MASS]), level)
        low = select(tree, root, below + 1.0)
        return low + weight * (select(tree, root, above + 1.0) - low)
    return select(tree, root, conformal_mass(mass(tree, root, now, rho), level), now, rho)


@kernel
def finite_quantile(tree: Floats, root: int, level: float, linear: int) -> float:
    """Qmax, or the `linear` quantile, of an unweighted set."""
    if linear:
        return quantile(tree, root, level, linear, 0, 1.0)
    return select(tree, root, float(clipped_rank(int(tree[root, MASS]), level)))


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
