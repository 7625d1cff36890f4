"""How far one series has come: all that its next rows need, in a size that does not grow."""

import math
from dataclasses import dataclass

import numpy as np

from srcp.base.checks import Floats
from srcp.base.errors import LimitExceeded
from srcp.tables import rows as layout
from srcp.tables.clock import EARLY_TIMES, Clock, infer_clock
from srcp.tables.forecasters import Forecaster, Work
from srcp.tables.rows import CUTOFF, CUTOFF_OFFSET, OFFSET, STEP, TIME, Y, pick
from srcp.tables.schedule import origins, schedule
from srcp.tables.scorecard import Scorecard
from srcp.tables.settings import MOST_STEPS, Settings

PATIENCE = 400  # steps for which an overdue outcome is awaited; after that it needs `restate`
# Of `marks`. Cutoffs are counted in ticks, to tell how far forecasts overlap.
FIRST_TIME, NEWEST_TIME, TIME_COUNT, SETTLED_THROUGH = range(4)
CUTOFF_COUNT, FIRST_CUTOFF, LAST_CUTOFF, MARKS = range(4, 8)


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

    def advance(self, new: Floats, settings: Settings, engine: Forecaster) -> tuple[Floats, Floats]:
        """Issue `new` rows, which follow the pending ones. A row issued before keeps its bounds.

        Returns them with their bounds, and the rows that are now settled, in order of time.
        """
        held = self.pending.shape[1]
        rows = np.concatenate([self.pending, new], axis=1)
        count = rows.shape[1]
        step = _steps(self.clock, rows) if settings.cutoffs else np.ones(count, np.int64)
        tick = self.clock.ticks(rows[TIME], rows[OFFSET])
        by_time = np.argsort(rows[TIME], kind="stable") if settings.cutoffs else np.arange(count)
        origin = origins(rows, None if settings.cutoffs else settings.horizon)
        events = schedule(rows, origin, np.arange(count) >= held, by_time)
        tickets = np.zeros((count, self.tickets.shape[1]))
        tickets[:held] = self.tickets
        work = Work(rows, step, tick, tickets, events, int(self.clock.season))
        self.memory, issued = engine.advance(self.memory, work)

        layout.nest(issued)
        if settings.limits.any:
            issued[: layout.STATUS] = settings.limits.clip(issued[: layout.STATUS])
        np.copyto(layout.bounds(rows), issued, where=np.isnan(rows[STEP]))
        rows[STEP] = step

        due, unknown = rows[TIME] <= origin[-1], np.isnan(rows[Y])
        self.card.add(rows, by_time[(due & ~unknown)[by_time]], settings, final=True)
        settled = due & (~unknown | (tick < tick[-1] - step[-1] - settings.horizon - PATIENCE))
        self._mark(rows[TIME, by_time], (tick - step)[held:], rows[TIME, settled])
        self.pending, self.tickets = pick(rows, ~settled), tickets[~settled]
        return rows[:, held:], pick(rows, by_time[settled[by_time]])

    def scores(self, settings: Settings) -> Scorecard:
        """With the outcomes that are known but not yet learned."""
        card, known = self.card.copy(), np.flatnonzero(~np.isnan(self.pending[Y]))
        order = known[np.argsort(self.pending[TIME, known], kind="stable")]
        card.add(self.pending, order, settings, final=False)
        return card

    def _mark(self, times: Floats, cutoffs: np.ndarray, settled: Floats) -> None:
        marks = self.marks
        later = times[np.searchsorted(times, marks[NEWEST_TIME], "right") :]
        marks[TIME_COUNT] += np.count_nonzero(np.diff(later)) + bool(len(later))
        marks[NEWEST_TIME] = max(marks[NEWEST_TIME], times[-1])
        marks[SETTLED_THROUGH] = settled.max(initial=marks[SETTLED_THROUGH])
        if not marks[CUTOFF_COUNT]:
            marks[CUTOFF_COUNT], marks[FIRST_CUTOFF], marks[LAST_CUTOFF] = 1, cutoffs[0], cutoffs[0]
        marks[CUTOFF_COUNT] += np.count_nonzero(np.diff(cutoffs)) + (
            cutoffs[0] != marks[LAST_CUTOFF]
        )
        marks[LAST_CUTOFF] = cutoffs[-1]


def earliest(early: Floats, rows: Floats) -> Floats:
    """The instants and offsets of the first distinct times, among `early` and `rows`."""
    if early.shape[1] == EARLY_TIMES and rows[TIME].min(initial=math.inf) >= early[0, -1]:
        return early
    both = np.concatenate([early, rows[[TIME, OFFSET]]], axis=1)
    return pick(both, np.unique(both[0], return_index=True)[1][:EARLY_TIMES])


def clock_of(early: Floats, rows: Floats, settings: Settings, dated: bool) -> Clock:
    lead = rows[TIME, -1] - rows[CUTOFF, -1] if settings.cutoffs else 1.0
    return infer_clock(early, dated, lead, settings.season)


def _steps(clock: Clock, rows: Floats) -> np.ndarray:
    steps = clock.steps_ahead((rows[TIME], rows[OFFSET]), (rows[CUTOFF], rows[CUTOFF_OFFSET]))
    if steps.max() > MOST_STEPS:
        raise TooManySteps(rows[TIME, steps.argmax()])
    return steps.astype(np.int64)
