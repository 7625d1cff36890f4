"""A method that serves a series by a copy of itself for each step and coverage."""

import copy
import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np

from srcp.base.checks import Floats
from srcp.base.jit import entry_point
from srcp.methods.framework.interval import Interval
from srcp.methods.framework.method import Method
from srcp.methods.kernels import ticket
from srcp.methods.kernels.loops import Rule
from srcp.tables.rows import GIVEN, LOWER, UPPER, Y_HAT, Y
from srcp.tables.settings import Settings
from srcp.tables.work import Work


class Apart:
    """Any method but `Auto`. Memory is (step, *arrays) in turn."""

    def __init__(self, settings: Settings) -> None:
        self.settings, self.size = settings, settings.method.interval_size
        self.follow = _follower(settings.method.rule)
        self.fresh = cache(self._fresh)
        self.fresh(1)  # so that a method's warnings about its settings come at once

    def ticket_size(self, season: int) -> int:
        return self.size * len(self.settings.coverages)

    def layout(self) -> list[int]:
        method = self.fresh(1)[0]
        return [self.size, method.state.itemsize, *method.memory.shape]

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
