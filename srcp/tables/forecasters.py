"""A method as it serves one series of a table: every step and coverage, in a schedule's order."""

import copy
import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, Protocol

import numpy as np

from srcp.base.batches import Batch, cube, matrix, vector
from srcp.base.checks import Floats
from srcp.base.jit import entry_point
from srcp.methods.framework.interval import Interval
from srcp.methods.framework.method import Method
from srcp.methods.kernels import ticket
from srcp.methods.kernels.loops import Rule
from srcp.methods.ours.auto import Auto, steps
from srcp.tables.rows import GIVEN, LOWER, UPPER, Y_HAT, Y
from srcp.tables.settings import Settings
from srcp.tables.work import Work


class Forecaster(Protocol):
    def ticket_size(self, season: int) -> int: ...

    def bytes_for(self, work: Work) -> int:
        """Roughly what `stage` will allocate."""

    def stage(self, works: Sequence[Work]) -> Callable[[], None]:
        """Make ready, and return the call that follows the events, mostly without the GIL."""

    def memory_after(self, work: Work) -> list[Floats]:
        """What to keep of the memory, which starts as []."""


def forecaster(settings: Settings) -> Forecaster:
    return Together(settings) if type(settings.method) is Auto else Apart(settings)


class Together:
    """`Auto`, whose steps lend each other what they know."""

    def __init__(self, settings: Settings) -> None:
        assert isinstance(settings.method, Auto)
        self.record = steps.settings(settings.method, settings.alphas, settings.side)
        self.horizon, self.levels = settings.horizon, len(settings.coverages)
        self.sizes = cache(lambda season: steps.sizes(self.record, season))

    def ticket_size(self, season: int) -> int:
        return int(self.sizes(season)[1])

    def bytes_for(self, work: Work) -> int:
        return 8 * int(work.step.max()) * int(self.sizes(work.season)[0])

    def stage(self, works: Sequence[Work]) -> Callable[[], None]:
        for work in works:
            used = work.memory[0].astype(int) if work.memory else np.zeros(1, int)
            lanes = np.zeros((max(used[-1], work.step.max()) + 1, self.sizes(work.season)[0]))
            if work.memory:
                lanes[used] = work.memory[1]
            work.memory, count = [used, lanes], len(work.step)
            work.ends, work.status = (
                np.zeros((2, count, self.levels)),
                np.zeros((count, 1), np.int8),
            )
        batch = Batch(
            [
                (w.memory[1], w.rows, w.tickets, w.ends, w.events, w.step, w.tick, w.status)
                for w in works
            ],
            [float] * 4 + [np.int64] * 3 + [np.int8],
        )
        seasons = np.array([work.season for work in works], np.int64)
        return lambda: _advance(self.record, self.horizon, seasons, batch.places)

    def memory_after(self, work: Work) -> list[Floats]:
        """Only the lanes in use, as a table may hold step 168 alone."""
        used, lanes = work.memory
        in_use = np.bincount(work.step, minlength=len(lanes)) > 0
        in_use[used.astype(int)] = True
        return [in_use.nonzero()[0].astype(float), lanes[in_use]]


def _advance_each(record: Any, horizon: int, seasons: Any, places: Any) -> None:
    for series in range(len(places)):
        own = places[series]
        rows, ends = matrix(own[1], np.float64), cube(own[3])
        steps.advance(
            record[0],
            matrix(own[0], np.float64),
            seasons[series],
            horizon,
            vector(own[4], np.int64),
            vector(own[5], np.int64),
            vector(own[6], np.int64),
            rows[Y],
            rows[Y_HAT],
            rows[GIVEN],
            matrix(own[2], np.float64),
            ends[LOWER],
            ends[UPPER],
            vector(own[7], np.int8),
        )


_advance = entry_point(_advance_each, __name__)


class Apart:
    """Any other method: a copy for each step and coverage. Memory is (step, *arrays) in turn."""

    def __init__(self, settings: Settings) -> None:
        self.settings, self.size = settings, settings.method.interval_size
        self.follow = _follower(settings.method.rule)
        self.fresh = cache(self._fresh)
        self.fresh(1)  # so that a method's warnings about its settings come at once

    def ticket_size(self, season: int) -> int:
        return self.size * len(self.settings.coverages)

    def bytes_for(self, work: Work) -> int:
        return 0

    def stage(self, works: Sequence[Work]) -> Callable[[], None]:
        for work in works:
            shape = len(work.step), len(self.settings.coverages)
            work.ends, work.status = np.empty((2, *shape)), np.empty(shape, np.int8)

        def follow_each() -> None:
            for work in works:
                self._follow(work)
                self._read_bounds(work)

        return follow_each

    def memory_after(self, work: Work) -> list[Floats]:
        return work.memory

    def _follow(self, work: Work) -> None:
        levels, y_hat, memory = len(self.settings.coverages), work.rows[Y_HAT], work.memory
        stride = 1 + 2 * levels
        lanes = {
            int(memory[at][0]): memory[at : at + stride] for at in range(0, len(memory), stride)
        }
        y, given = (self._on_its_side(work.rows[field], y_hat) for field in (Y, GIVEN))
        step_of_event = work.step[np.abs(work.events) - 1]
        for step in np.unique(step_of_event).tolist():
            events, stored = work.events[step_of_event == step], lanes.get(step)
            lanes[step] = [np.array([float(step)])]
            for level, template in enumerate(self.fresh(step)):
                method = copy.copy(template)
                method.state, method.memory = template.state.copy(), template.memory.copy()
                if stored:
                    state, own = stored[1 + 2 * level : 3 + 2 * level]
                    method.restore(state.view(template.state.dtype).copy(), own.copy())
                method._reserve(len(events))
                at = level * self.size
                self.follow(
                    method.state,
                    method.memory,
                    work.tickets,
                    at,
                    self.size,
                    events,
                    y,
                    y_hat,
                    given,
                )
                lanes[step] += [method.state.view(float), method.memory]
        work.memory = [part for step in sorted(lanes) for part in lanes[step]]

    def _fresh(self, step: int) -> list[Method]:
        method, horizon = self.settings.method, max(step, self.settings.horizon)
        own = method.get_params() | {"horizon": horizon}
        return [method.build(own | {"alpha": alpha}) for alpha in self.settings.alphas]

    def _on_its_side(self, values: Floats, y_hat: Floats) -> Floats:
        """For a one-sided bound, an error on the other side is no error."""
        if self.settings.side == "both":
            return values
        return (np.maximum if self.settings.side == "upper" else np.minimum)(values, y_hat)

    def _read_bounds(self, work: Work) -> None:
        for level in range(len(self.settings.coverages)):
            own = Interval("", work.tickets[:, level * self.size :], single=False)
            work.ends[:, :, level] = own.lower, own.upper
            work.status[:, level] = own.tickets[:, ticket.STATUS]
        if self.settings.side == "upper":
            work.ends[LOWER] = -math.inf
        elif self.settings.side == "lower":
            work.ends[UPPER] = math.inf


@cache
def _follower(rule: Rule) -> Any:
    issue, take_intermediate, take_outcome = rule.issue, rule.take_intermediate, rule.take_outcome

    def follow(
        state: Any,
        memory: Floats,
        tickets: Floats,
        at: int,
        size: int,
        events: Any,
        y: Floats,
        y_hat: Floats,
        given: Floats,
    ) -> None:
        for event in events:
            row = abs(event) - 1
            own = tickets[row, at : at + size]
            if event > 0:
                ticket.open_ticket(own, y_hat[row])
                issue(state[0], memory, own)
            else:
                take_intermediate(state[0], memory, own, given[row])
                take_outcome(state[0], memory, own, y[row], given[row])

    return entry_point(follow, take_outcome.py_func.__qualname__)
