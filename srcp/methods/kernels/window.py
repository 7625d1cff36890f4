"""The last k scores, kept both in order of arrival and sorted."""

from srcp.base.checks import Floats
from srcp.base.jit import State, kernel

RING, SORTED = 0, 1  # rows of a method's memory


@kernel
def count_below(ordered: Floats, count: int, value: float) -> int:
    """How many of the first `count` sorted values are strictly below `value`."""
    low = 0
    while count > 1:  # free of branches on the data, which a processor cannot predict
        half = count // 2
        low += half * (ordered[low + half - 1] < value)
        count -= half
    return low + (count == 1 and ordered[low] < value)


@kernel
def insert(ordered: Floats, count: int, value: float) -> None:
    position = count
    while position > 0 and ordered[position - 1] > value:
        ordered[position] = ordered[position - 1]
        position -= 1
    ordered[position] = value


@kernel
def remove(ordered: Floats, count: int, value: float) -> None:
    rest = ordered[count_below(ordered, count, value) : count]
    for position in range(len(rest) - 1):
        rest[position] = rest[position + 1]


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
