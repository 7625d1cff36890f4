"""A method as it serves one series of a table: every step and coverage, in a schedule's order."""

from collections.abc import Callable, Sequence
from typing import Protocol

from srcp.base.checks import Floats
from srcp.methods.ours.auto import Auto
from srcp.tables.apart import Apart
from srcp.tables.settings import Settings
from srcp.tables.together import Together
from srcp.tables.work import Work


class Forecaster(Protocol):
    def ticket_size(self, season: int) -> int: ...

    def layout(self) -> list[int]:
        """Sizes that a stored memory must share, since compiled code checks no bounds."""

    def bytes_for(self, work: Work) -> int:
        """Roughly what `stage` will allocate."""

    def stage(self, works: Sequence[Work]) -> Callable[[], None]:
        """Make ready, and return the call that follows the events, mostly without the GIL."""

    def memory_after(self, work: Work) -> list[Floats]:
        """What to keep of the memory, which starts as []."""


def forecaster(settings: Settings) -> Forecaster:
    return Together(settings) if type(settings.method) is Auto else Apart(settings)
