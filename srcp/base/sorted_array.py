"""A sorted prefix of an array, kept in place by compiled code."""

from srcp.base.checks import Floats
from srcp.base.jit import kernel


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
