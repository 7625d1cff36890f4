"""A window whose ring is longer than k, so that an earlier row's window can be read again.

`s.kept` counts the scores that the ring holds.
"""

import math

import numpy as np

from srcp.base.checks import Floats
from srcp.base.jit import State, kernel
from srcp.base.sorted_array import count_below, insert, remove
from srcp.methods.kernels.window import RING, SORTED


def room(k: int, horizon: int) -> int:
    """The ring's length: enough for an outcome that is k rows later than `horizon` says."""
    return 2 * k + horizon - 1


def widened(s: State, memory: Floats, length: int) -> Floats:
    """The same scores in a ring of this length."""
    wider, rows = np.zeros((len(memory), length)), np.arange(s["seen"] - s["kept"], s["seen"])
    wider[RING, rows % length] = memory[RING, rows % memory.shape[1]]
    wider[SORTED, : s["k"]] = memory[SORTED, : s["k"]]
    return wider


@kernel
def push(s: State, memory: Floats, score: float) -> None:
    ring = memory[RING]
    if s.seen >= s.k:
        remove(memory[SORTED], s.k, ring[(s.seen - s.k) % len(ring)])
    insert(memory[SORTED], min(s.seen, s.k - 1), score)
    ring[s.seen % len(ring)] = score
    s.kept = min(s.kept + 1, len(ring))


@kernel
def covering_level(ordered: Floats, score: float) -> float:
    """The largest level at which the linear quantile of `ordered` reaches `score`."""
    count = len(ordered)
    below = count_below(ordered, count, score)
    if below == 0 or below == count:
        return 1.0 if below == 0 else 0.0
    return _between(count, below, ordered[below - 1], ordered[below], score)


@kernel
def past_covering_level(s: State, memory: Floats, seen: int, score: float) -> float:
    """`covering_level` in the window as it was after `seen` scores, or the oldest one kept."""
    if s.kept < s.seen:
        seen = max(seen, s.seen - s.kept + s.k)
    if seen >= s.seen:
        return covering_level(memory[SORTED, : min(s.seen, s.k)], score)
    ring, count = memory[RING], min(seen, s.k)
    slot, below, under, over = (seen - count) % len(ring), 0, -math.inf, math.inf
    for _ in range(count):
        value = ring[slot]
        below += value < score
        under = max(under, value if value < score else -math.inf)
        over = min(over, math.inf if value < score else value)
        slot = slot + 1 if slot + 1 < len(ring) else 0
    if below == 0 or below == count:
        return 1.0 if below == 0 else 0.0
    return _between(count, below, under, over, score)


@kernel
def _between(count: int, below: int, under: float, over: float, score: float) -> float:
    """The level of a score above `below` of `count` values, between these two neighbours."""
    return (count - below - (score - under) / (over - under)) / (count - 1)
