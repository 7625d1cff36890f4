"""Auto on a series with many steps ahead and several alphas, for a caller that orders the work."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from srcp.base.checks import Floats
from srcp.base.jit import State, kernel
from srcp.methods.ours.auto import rule
from srcp.methods.ours.auto.layout import (
    HIGH,
    LANE_WIDTH,
    LOW,
    NOTES_WIDTH,
    PHASE_WIDTH,
    lane_of,
    notes_of,
)
from srcp.methods.ours.auto.method import Auto, levels


def settings(method: Auto, alphas: Sequence[float], side: str) -> NDArray[np.void]:
    """What `advance` reads. Its dtype is always the same. A lone bound gets all of its alpha."""
    found = method.state.copy()
    for name, value in (levels(alphas, side) | {"seen": 0}).items():
        found[name] = value
    return found


def sizes(settings: NDArray[np.void], season: int) -> tuple[int, int]:
    """The floats in a row of `advance`'s memory, and in a ticket."""
    return LANE_WIDTH + PHASE_WIDTH * season, NOTES_WIDTH + 2 * int(settings["levels"][0])


@kernel
def _revision(memory: Floats, step: int, tick: int, y_hat: float) -> float:
    """Note this forecast, and return its distance from the last cutoff's of that time, or -1."""
    lane, revision = lane_of(memory, step), -1.0
    earlier = step + tick - int(lane.issued_tick)
    if lane.issued and step < earlier < len(memory):
        other = lane_of(memory, earlier)
        if other.issued and other.issued_tick == tick:
            revision = abs(y_hat - other.issued_y_hat)
    lane.issued, lane.issued_tick, lane.issued_y_hat = 1.0, tick, y_hat
    return revision


@kernel
def advance(
    s: State,
    memory: Floats,
    season: int,
    horizon: int,
    events: NDArray[np.int64],
    step: NDArray[np.int64],
    tick: NDArray[np.int64],
    y: Floats,
    y_hat: Floats,
    given: Floats,
    tickets: Floats,
    lower: Floats,
    upper: Floats,
    status: NDArray[np.int8],
) -> None:
    """Work through one series' `events`: r + 1 issues row r, and -(r + 1) learns its outcome.

    `memory` has a row for what the steps share and one for each step; rows of zeros may be added
    between calls. `tick` is a row's time in time steps. Issues come in order of cutoff and time.
    `memory` and `tickets` must be C-contiguous.
    """
    for event in events:
        row = abs(event) - 1
        lane, time, ticket = step[row], tick[row], tickets[row]
        if event < 0:
            known = given[row] if s.use_intermediate else math.nan
            observed = not math.isnan(known)
            if observed:
                rule.observe(memory, lane, ticket, known)
            rule.learn(s, memory, season, lane, time, ticket, y[row], known, observed)
            continue
        revision = _revision(memory, lane, time, y_hat[row])
        rule.issue(s, memory, season, horizon, lane, time, y_hat[row], revision, ticket)
        status[row] = notes_of(ticket).status
        for at in range(s.levels):
            lower[row, at] = ticket[NOTES_WIDTH + 2 * at + LOW]
            upper[row, at] = ticket[NOTES_WIDTH + 2 * at + HIGH]
