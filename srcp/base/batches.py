"""Hand compiled code the arrays of many series in one call, without copying them.

A thread that must wait for the GIL sleeps, and a virtual machine takes milliseconds to wake it.
So a second core pays only if the GIL is given up seldom, and for long.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numba import carray, types
from numba.extending import intrinsic

from srcp.base.checks import Floats
from srcp.base.jit import viewer


class Batch:
    """`places[call, argument]` is an array's address and shape, good while the batch lives."""

    def __init__(self, calls: Sequence[Sequence[np.ndarray]], dtypes: Sequence[Any]) -> None:
        self.arrays, places = calls, []
        for call in calls:
            for array, dtype in zip(call, dtypes, strict=True):
                if array.dtype != dtype or not array.flags.c_contiguous:
                    raise TypeError(f"a batch needs contiguous {dtype}, not this {array.dtype}")
                places.append((array.ctypes.data, *array.shape, 1, 1)[:4])
        self.places = np.array(places, np.int64).reshape(len(calls), len(dtypes), 4)


@intrinsic
def _pointer(typing: Any, address: Any) -> Any:
    def convert(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], context.get_value_type(types.voidptr))

    return types.voidptr(address), convert


@viewer
def vector(place: Any, dtype: Any) -> Any:
    return carray(_pointer(place[0]), (place[1],), dtype)


@viewer
def matrix(place: Any, dtype: Any) -> Any:
    return carray(_pointer(place[0]), (place[1], place[2]), dtype)


@viewer
def cube(place: Any) -> Floats:
    return carray(_pointer(place[0]), (place[1], place[2], place[3]), np.float64)
