"""A growing set of scores with quantiles in log n: a B-tree in a flat array.

Each row of the array is a node, and a `root` of 0 is the empty set. Wide nodes keep a search
within the processor's cache, which a binary tree outgrows at about 20,000 scores. A score weighs
rho^age, so with rho = 1 a mass is a count.
"""

import math

from srcp.base.checks import Floats
from srcp.base.jit import kernel
from srcp.base.sorted_array import count_below
from srcp.methods.kernels.quantiles import set_quantiles

WIDTH = 32
# A node has SIZE entries, each a key, the mass up to and including it, and a child unless the
# node is a leaf. A key is a score, or the least score of its child. Masses are as of WEIGHED_AT.
SIZE, INNER, WEIGHED_AT, KEYS = range(4)
MASSES, CHILDREN, FIELDS = KEYS + WIDTH, KEYS + 2 * WIDTH, KEYS + 3 * WIDTH


def room(scores: int, roots: int = 1) -> int:
    """The rows of an array that holds any so many scores. Row 0 counts the nodes in use."""
    return 1 + roots + scores // (WIDTH // 2 - 1)


@kernel
def clear(tree: Floats) -> None:
    """Free every node. All roots are then void."""
    tree[0, SIZE] = 0.0


@kernel
def mass(tree: Floats, node: int, now: int = 0, rho: float = 1.0) -> float:
    """The weight of a subtree when `now` rows have arrived."""
    if not node:
        return 0.0
    if _bare(tree[node], rho):
        return tree[node, SIZE]
    return _before(tree[node], int(tree[node, SIZE])) * _decay(tree[node], now, rho)


@kernel
def insert(tree: Floats, root: int, node: int, value: float, rho: float = 1.0) -> int:
    """Add `value` as the `node`-th row to arrive, and return the new root."""
    now = node
    if not root:
        root = _new_node(tree, 0.0, now)
    elif tree[root, SIZE] == WIDTH:
        below, root = root, _new_node(tree, 1.0, now)
        tree[root, SIZE], tree[root, CHILDREN] = 1.0, below
        tree[root, MASSES] = mass(tree, below, now, rho)
    here = tree[root]
    _age(here, now, rho)
    while here[INNER]:
        at = _branch(here, value)
        child = tree[int(here[CHILDREN + at])]
        _age(child, now, rho)
        if child[SIZE] == WIDTH:  # split on the way down, so that no node needs its parent
            _split(tree, here, at, now, rho)
            at += value >= here[KEYS + at + 1]
        _add_one(here, at)
        here = tree[int(here[CHILDREN + at])]
    size = int(here[SIZE])
    at = _count_reached(here[KEYS:], size, value)
    if rho != 1.0:
        _make_way(here[MASSES:], size, at, _before(here, at))
    _make_way(here[KEYS:], size, at, value)
    here[SIZE] += 1.0
    if rho != 1.0:
        _add_one(here, at)
    return root


@kernel
def select(tree: Floats, root: int, target: float, now: int = 0, rho: float = 1.0) -> float:
    """The smallest value whose cumulative weight reaches `target`, or infinity."""
    if not root or mass(tree, root, now, rho) < target:
        return math.inf
    here = tree[root]
    while not _bare(here, rho):
        decay = _decay(here, now, rho)
        at = count_below(here[MASSES:], int(here[SIZE]) - 1, target / decay)
        if not here[INNER]:
            return here[KEYS + at]
        target -= _before(here, at) * decay
        here = tree[int(here[CHILDREN + at])]
    return here[KEYS + math.ceil(max(target, 1.0)) - 1]


@kernel
def count_up_to(tree: Floats, root: int, value: float) -> float:
    if not root:
        return 0.0
    count, here = 0.0, tree[root]
    while here[INNER]:
        at = _branch(here, value)
        count += _before(here, at)
        here = tree[int(here[CHILDREN + at])]
    return count + _count_reached(here[KEYS:], int(here[SIZE]), value)


quantile, finite_quantile = set_quantiles(mass, select)


@kernel
def _bare(here: Floats, rho: float) -> bool:
    """An unweighted leaf keeps no masses, as they would be 1, 2, 3, ..."""
    return rho == 1.0 and not here[INNER]


@kernel
def _decay(here: Floats, now: int, rho: float) -> float:
    return 1.0 if rho == 1.0 else math.pow(rho, now - here[WEIGHED_AT])


@kernel
def _age(here: Floats, now: int, rho: float) -> None:
    if rho != 1.0:
        decay, masses = _decay(here, now, rho), here[MASSES : MASSES + int(here[SIZE])]
        for at in range(len(masses)):
            masses[at] *= decay
        here[WEIGHED_AT] = now


@kernel
def _before(here: Floats, at: int) -> float:
    return here[MASSES + at - 1] if at else 0.0


@kernel
def _add_one(here: Floats, first: int) -> None:
    masses = here[MASSES + first : MASSES + int(here[SIZE])]
    for at in range(len(masses)):
        masses[at] += 1.0


@kernel
def _count_reached(keys: Floats, count: int, value: float) -> int:
    """How many of the first `count` keys are at most `value`. A plain sum uses vector code."""
    reached = 0
    for at in range(count):
        reached += keys[at] <= value
    return reached


@kernel
def _branch(here: Floats, value: float) -> int:
    """The child that `value` belongs in. The first key bounds nothing, and is never read."""
    return _count_reached(here[KEYS + 1 :], int(here[SIZE]) - 1, value)


@kernel
def _new_node(tree: Floats, inner: float, now: int) -> int:
    tree[0, SIZE] += 1.0
    node = int(tree[0, SIZE])
    tree[node, SIZE], tree[node, INNER], tree[node, WEIGHED_AT] = 0.0, inner, now
    return node


@kernel
def _make_way(entries: Floats, size: int, at: int, value: float) -> None:
    for moved in range(size, at, -1):
        entries[moved] = entries[moved - 1]
    entries[at] = value


@kernel
def _split(tree: Floats, parent: Floats, at: int, now: int, rho: float) -> None:
    """Move the upper half of a full child to a new one. Both nodes are weighed as of `now`."""
    half, lower = WIDTH // 2, tree[int(parent[CHILDREN + at])]
    node, bare = _new_node(tree, lower[INNER], now), _bare(lower, rho)
    upper, stays = tree[node], half if bare else _before(lower, half)
    for entry in range(half):
        upper[KEYS + entry] = lower[KEYS + half + entry]
        if not bare:
            upper[MASSES + entry] = lower[MASSES + half + entry] - stays
            upper[CHILDREN + entry] = lower[CHILDREN + half + entry]
    lower[SIZE] = upper[SIZE] = half
    size = int(parent[SIZE])
    _make_way(parent[KEYS:], size, at + 1, upper[KEYS])
    _make_way(parent[MASSES:], size, at, _before(parent, at) + stays)
    _make_way(parent[CHILDREN:], size, at + 1, float(node))
    parent[SIZE] += 1.0
