"""Progress for work that takes more than a moment."""

import multiprocessing
import sys
from collections.abc import Iterable, Sequence
from typing import TypeVar

Item = TypeVar("Item")


def track(items: Sequence[Item], description: str) -> Iterable[Item]:
    """A bar on a terminal; one line in a log or a sweep's worker, where bars would collide."""
    if sys.stderr.isatty() and multiprocessing.parent_process() is None:
        from rich import progress
        from rich.console import Console

        return progress.track(items, description, console=Console(stderr=True), transient=True)
    print(f"srcp: {description} ({len(items)} steps)", file=sys.stderr)
    return items
