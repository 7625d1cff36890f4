"""How far one series has come: all that its next rows need, in a size that does not grow."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from srcp.base.checks import Floats
from srcp.base.errors import LimitExceeded
from srcp.tables.clock import EARLY_TIMES, Clock, infer_clock
from srcp.tables.forecasters import Forecaster
from srcp.tables.rows import CUTOFF, CUTOFF_OFFSET, OFFSET, TIME, pick
from srcp.tables.schedule import schedule
from srcp.tables.scorecard import Scorecard
from srcp.tables.settings import MOST_STEPS, Settings
from srcp.tables.settling import (
    ALARMS,
    FIRST_TIME,
    MARKS,
    NEWEST_TIME,
    PENDING,
    SETTLED,
    SETTLED_THROUGH,
)
from srcp.tables.work import Work


class TooManySteps(LimitExceeded):
    """Carries the time of the row that lies too far beyond its cutoff."""


@dataclass
class Progress:
    """`pending` rows are issued but not learned, in order of cutoff and time, with `tickets`."""

    clock: Clock
    early: Floats
    marks: Floats
    pending: Floats
    tickets: Floats
    card: Scorecard
    memory: list[Floats]

    @classmethod
    def fresh(cls, rows: Floats, settings: Settings, engine: Forecaster, dated: bool) -> "Progress":
        early = earliest(np.empty((2, 0)), rows)
        clock = clock_of(early, rows, settings, dated)
        horizon = int(_steps(clock, rows[:, :1])[0]) if settings.cutoffs else settings.horizon
        marks = np.zeros(MARKS)
        marks[NEWEST_TIME] = marks[SETTLED_THROUGH] = -math.inf
        marks[FIRST_TIME] = early[0, 0]
        tickets = np.empty((0, engine.ticket_size(int(clock.season))))
        card = Scorecard.fresh(len(settings.coverages), horizon)
        return cls(clock, early, marks, rows[:, :0], tickets, card, [])

    def arrays(self) -> list[Floats]:
        own = [np.array(self.clock, float), self.early, self.marks, self.pending, self.tickets]
        return [*own, *vars(self.card).values(), *self.memory]

    @classmethod
    def of_arrays(cls, arrays: list[Floats]) -> "Progress":
        clock, early, marks, pending, tickets = arrays[:5]
        card = Scorecard(*arrays[5:10])
        return cls(Clock(*clock.tolist()), early, marks, pending, tickets, card, arrays[10:])

    def begin(self, new: Floats, settings: Settings) -> Work:
        """The work of issuing `new` rows after the pending. One issued before keeps its bounds."""
        held = self.pending.shape[1]
        rows = np.concatenate([self.pending, new], axis=1)
        count = rows.shape[1]
        step = _steps(self.clock, rows) if settings.cutoffs else np.ones(count, np.int64)
        tick = self.clock.ticks(rows[TIME], rows[OFFSET])
        by_time = np.argsort(rows[TIME], kind="stable") if settings.cutoffs else np.arange(count)
        events, origin = schedule(rows, held, 0 if settings.cutoffs else settings.horizon, by_time)
        tickets = np.zeros((count, self.tickets.shape[1]))
        tickets[:held] = self.tickets
        order = step, tick, by_time, events, origin, int(self.clock.season)
        return Work(rows, held, *order, tickets, self.memory, self.marks, self.card)

    def end(self, work: Work, engine: Forecaster) -> Floats:
        """Take the finished work. Returns the rows that are now settled, in order of time."""
        pending, settled = (work.lists[one, : work.lengths[one]] for one in (PENDING, SETTLED))
        self.memory = engine.memory_after(work)
        self.card.keep_alarms(work.alarms[: work.lengths[ALARMS]])
        self.pending, self.tickets = pick(work.rows, pending), work.tickets[pending]
        return pick(work.rows, settled)


def earliest(early: Floats, rows: Floats) -> Floats:
    """The instants and offsets of the first distinct times, among `early` and `rows`."""
    if early.shape[1] == EARLY_TIMES and rows[TIME].min(initial=math.inf) >= early[0, -1]:
        return early
    both = np.concatenate([early, rows[TIME : OFFSET + 1]], axis=1)
    if (both[0, 1:] > both[0, :-1]).all():
        return both[:, :EARLY_TIMES].copy()
    return pick(both, np.unique(both[0], return_index=True)[1][:EARLY_TIMES])


def clock_of(early: Floats, rows: Floats, settings: Settings, dated: bool) -> Clock:
    lead = rows[TIME, -1] - rows[CUTOFF, -1] if settings.cutoffs else 1.0
    return _shared_clock(early.tobytes(), dated, lead, settings.season)


@lru_cache(maxsize=4096)
def _shared_clock(early: bytes, dated: bool, lead: float, season: int | None) -> Clock:
    """Most series of a fleet start on the same times."""
    return infer_clock(np.frombuffer(early).reshape(2, -1), dated, lead, season)


def _steps(clock: Clock, rows: Floats) -> np.ndarray:
    steps = clock.steps_ahead((rows[TIME], rows[OFFSET]), (rows[CUTOFF], rows[CUTOFF_OFFSET]))
    if steps.max() > MOST_STEPS:
        raise TooManySteps(rows[TIME, steps.argmax()])
    return steps.astype(np.int64)
