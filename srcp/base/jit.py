"""Compilation with numba, cached in the user's cache folder."""

import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any, TypeAlias, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import FunctionCache
from numpy.typing import NDArray

from srcp.base.paths import cache_folder, source_digest

Function = TypeVar("Function", bound=Callable[..., Any])
State: TypeAlias = Any  # one row of a `record`: compiled code reads its fields as attributes


def kernel(function: Function) -> Function:
    """Compile a function that other compiled code calls. It may not allocate arrays."""
    # Reference counting of the array arguments would otherwise cost more than the rules do.
    return cast(
        Function, numba.njit(_nrt=False, no_cfunc_wrapper=True, error_model="numpy")(function)
    )


def entry_point(function: Function, owner: str) -> Function:
    """Compile a function that Python calls, and cache it under its module `owner`."""
    function.__qualname__ = f"{owner}.{function.__name__}"
    compiled: Any = kernel(function)
    # The source digest cannot see edits to a method defined outside this package.
    if owner.startswith("srcp."):
        folder = cache_folder("compiled") / source_digest("base", "methods", "diagnosis")
        elsewhere = numba.config.CACHE_DIR
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            numba.config.CACHE_DIR = str(folder)
            compiled._cache = _Cache(function)
        except OSError:
            _say(f"compiling for this process only, as {folder.parent} is not writable.")
        finally:
            numba.config.CACHE_DIR = elsewhere
    return cast(Function, compiled)


def record(fields: dict[str, Any]) -> NDArray[np.void]:
    """A one-row structured array of settings and counters."""
    # `end` keeps one record from being the start of another, which numba warns about.
    values = {name: np.asarray(value) for name, value in (fields | {"end": 0}).items()}
    layout = [(name, "f8" if v.dtype.kind == "f" else "i8", v.shape) for name, v in values.items()]
    return np.array([tuple(values.values())], dtype=layout)


class _Cache(FunctionCache):
    """numba's cache, made to hold closures and to survive a damaged entry."""

    def _index_key(self, sig: Any, codegen: Any) -> Any:
        # numba would add a hash of the closure, which differs in every process.
        return sig, codegen.magic_tuple()

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            found = super().load_overload(sig, target_context)
        except Exception:  # a damaged pickle can raise anything
            found = None
            with suppress(OSError):
                self.flush()
        if found is None:
            _say("compiling, a few seconds for each method; later runs reuse the result.")
        return found

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):  # a full disk costs the cache, not the run
            super().save_overload(sig, data)


@cache
def _say(message: str) -> None:
    print(f"srcp: {message}", file=sys.stderr)
