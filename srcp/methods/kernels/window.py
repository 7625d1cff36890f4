"""The last k scores, kept both in order of arrival and sorted."""

from srcp.base.checks import Floats
from srcp.base.jit import State, kernel
from srcp.base.sorted_array import count_below as count_below
from srcp.base.sorted_array import insert, remove

RING, SORTED = 0, 1  # rows of a method's memory


@kernel
def slide(ring: Floats, ordered: Floats, seen: int, k: int, value: float) -> None:
    """Add `value` to a window that has had `seen` values, dropping the oldest if it is full."""
    if seen >= k:
        remove(ordered, k, ring[seen % k])
    insert(ordered, min(seen, k - 1), value)
    ring[seen % k] = value


@kernel
def push(s: State, memory: Floats, score: float) -> None:
    slide(memory[RING], memory[SORTED], s.seen, s.k, score)


@kernel
def size(s: State) -> int:
    return min(s.seen, s.k)


@kernel
def largest(s: State, memory: Floats) -> float:
    return memory[SORTED, max(size(s) - 1, 0)]
