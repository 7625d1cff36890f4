"""Arrays cached in the user's cache folder, shared safely between processes."""

import zipfile
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import numpy as np
from filelock import FileLock

from srcp.base.files import read_array, replacing
from srcp.base.paths import cache_folder
from srcp.base.text import digest
from srcp.output.folder import versions

Arrays = dict[str, Any]


def cached(kind: str, key: Any, compute: Callable[[], Arrays]) -> Arrays:
    """What `compute` returns, from the cache if it is there and whole."""
    path = cache_folder(kind) / f"{digest([key, versions()])}.npz"
    with ExitStack() as stack:
        with suppress(OSError):  # an unwritable cache costs time, nothing more
            path.parent.mkdir(parents=True, exist_ok=True)
            stack.enter_context(FileLock(f"{path}.lock"))  # a second process waits, then reads
        with suppress(Exception):  # missing, or damaged in any way
            return read_arrays(path)
        arrays = compute()
        with suppress(OSError):
            write_arrays(path, arrays)
        return arrays


def read_arrays(path: Path) -> Arrays:
    with zipfile.ZipFile(path) as archive:
        names = [member.removesuffix(".npy") for member in archive.namelist()]
        return {name: read_array(archive, name) for name in names}


def write_arrays(path: Path, arrays: Arrays) -> None:
    with replacing(path) as scratch, scratch.open("wb") as handle:
        np.savez_compressed(handle, **arrays)
