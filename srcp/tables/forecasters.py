"""A method as it serves one series of a table: every step and coverage, in a schedule's order."""

import copy
import math
from dataclasses import dataclass
from functools import cache
from typing import Any, Protocol

import numpy as np

from srcp.base.checks import Floats
from srcp.base.jit import entry_point
from srcp.methods.framework.interval import Interval
from srcp.methods.framework.method import Method
from srcp.methods.kernels import ticket
from srcp.methods.kernels.loops import Rule
from srcp.methods.ours.auto import Auto, steps
from srcp.tables.rows import GIVEN, LOWER, STATUS, UPPER, Y_HAT, Y
from srcp.tables.settings import Settings


@dataclass
class Work:
    """One series' rows, with the step, tick and ticket of each, and what to do with them."""

    rows: Floats
    step: np.ndarray
    tick: np.ndarray
    tickets: Floats
    events: np.ndarray
    season: int


class Forecaster(Protocol):
    def ticket_size(self, season: int) -> int: ...

    def advance(self, memory: list[Floats], work: Work) -> tuple[list[Floats], Floats]:
        """The memory after the events, which starts as [], and bounds as `rows.bounds` has them."""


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

    def advance(self, memory: list[Floats], work: Work) -> tuple[list[Floats], Floats]:
        # Only the lanes in use are kept: a table may hold step 168 alone.
        used, kept = (memory[0].astype(int), memory[1]) if memory else (np.zeros(1, int), None)
        lanes = np.zeros((max(used[-1], work.step.max()) + 1, self.sizes(work.season)[0]))
        if kept is not None:
            lanes[used] = kept
        count, rows = len(work.step), work.rows
        ends, status = np.zeros((2, count, self.levels)), np.zeros(count, np.int8)
        _advance(
            *(self.record, lanes, work.season, self.horizon, work.events, work.step, work.tick),
            *(rows[Y], rows[Y_HAT], rows[GIVEN], work.tickets, ends[LOWER], ends[UPPER], status),
        )
        issued = np.empty((3, self.levels, count))
        issued[:STATUS], issued[STATUS] = ends.transpose(0, 2, 1), status
        in_use = np.bincount(work.step, minlength=len(lanes)) > 0
        in_use[used] = True
        return [in_use.nonzero()[0].astype(float), lanes[in_use]], issued


def _advance_auto(
    record: Any,
    lanes: Floats,
    season: int,
    horizon: int,
    events: Any,
    step: Any,
    tick: Any,
    y: Floats,
    y_hat: Floats,
    given: Floats,
    tickets: Floats,
    lower: Floats,
    upper: Floats,
    status: Any,
) -> None:
    steps.advance(
        record[0],
        lanes,
        season,
        horizon,
        events,
        step,
        tick,
        y,
        y_hat,
        given,
        tickets,
        lower,
        upper,
        status,
    )


_advance = entry_point(_advance_auto, __name__)


class Apart:
    """Any other method: a copy for each step and coverage. Memory is (step, *arrays) in turn."""

    def __init__(self, settings: Settings) -> None:
        self.settings, self.size = settings, settings.method.interval_size
        self.follow = _follower(settings.method.rule)
        self.fresh = cache(self._fresh)
        self.fresh(1)  # so that a method's warnings about its settings come at once

    def ticket_size(self, season: int) -> int:
        return self.size * len(self.settings.coverages)

    def advance(self, memory: list[Floats], work: Work) -> tuple[list[Floats], Floats]:
        levels, y_hat = len(self.settings.coverages), work.rows[Y_HAT]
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
        return [part for step in sorted(lanes) for part in lanes[step]], self._bounds(work.tickets)

    def _fresh(self, step: int) -> list[Method]:
        method, horizon = self.settings.method, max(step, self.settings.horizon)
        own = method.get_params() | {"horizon": horizon}
        return [method.build(own | {"alpha": alpha}) for alpha in self.settings.alphas]

    def _on_its_side(self, values: Floats, y_hat: Floats) -> Floats:
        """For a one-sided bound, an error on the other side is no error."""
        if self.settings.side == "both":
            return values
        return (np.maximum if self.settings.side == "upper" else np.minimum)(values, y_hat)

    def _bounds(self, tickets: Floats) -> Floats:
        issued = np.empty((3, len(self.settings.coverages), len(tickets)))
        for level in range(issued.shape[1]):
            own = Interval("", tickets[:, level * self.size :], single=False)
            issued[:, level] = own.lower, own.upper, own.tickets[:, ticket.STATUS]
        if self.settings.side == "upper":
            issued[LOWER, issued[STATUS] != ticket.EMPTY] = -math.inf
        elif self.settings.side == "lower":
            issued[UPPER, issued[STATUS] != ticket.EMPTY] = math.inf
        return issued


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
