"""What the split-residual methods share: their settings and their ticket fields."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from srcp.base import checks
from srcp.base.checks import Floats
from srcp.base.errors import InputError
from srcp.base.jit import State, kernel
from srcp.methods.framework.method import Method
from srcp.methods.kernels.risk import INDEPENDENT
from srcp.methods.kernels.ticket import OK, OWN, RADIUS, STATUS, settle

COLUMNS = ("a", "b", "c", "d", "alpha_t", "upstream_share", "q1", "q2")
A, B, C, D, ALPHA_T, SHARE, Q1, Q2, AFTER_COLUMNS = range(OWN, OWN + len(COLUMNS) + 1)
GRID_ROOM = 128  # grids are padded to a multiple of this, so that one compiled loop serves all


@dataclass(eq=False, kw_only=True)
class StagedMethod(Method):
    """Builds its radius from a quantile of each stage, at levels `c` and `d` (alpha / 2)."""

    c: float | None = None
    d: float | None = None

    columns = COLUMNS

    @property
    def needs_y_given_x(self) -> bool:
        return True

    def _initial_state(self) -> dict[str, Any]:
        state = super()._initial_state()
        for name, level in (("c", self.c), ("d", self.d)):
            state[name] = state["alpha"] / 2 if level is None else checks.number(name, level, 0, 1)
        return state


@dataclass(eq=False, kw_only=True)
class TestedMethod(StagedMethod):
    """Issues only weights (a, b) of `grid` that pass a test of their miscoverage.

    The test has error rate `delta` and tolerates alpha + `tau`. `fwer` is `fixed_sequence` or
    `bonferroni`. `mixing`, the sum of the phi-mixing coefficients, is for dependent rows.
    """

    delta: float = 0.3
    tau: float = 0.0
    grid: Sequence[float] | None = None
    fwer: str = "fixed_sequence"
    mixing: float | None = None

    def _initial_state(self) -> dict[str, Any]:
        state = super()._initial_state()
        grid = checked_grid(self.grid)
        bonferroni = checks.choice("fwer", self.fwer, ("fixed_sequence", "bonferroni"))
        tests = len(grid) ** 2 if bonferroni == "bonferroni" else 1
        return state | {
            "delta": checks.probability("delta", self.delta) / tests,
            "tau": checks.number("tau", self.tau, 0, 1),
            "mixing": checked_mixing(self.mixing),
            "grid": np.pad(grid, (0, -len(grid) % GRID_ROOM)),
            "steps": len(grid),
        }


def checked_grid(grid: Sequence[float] | None) -> Floats:
    if grid is None:
        return np.arange(1, 11) / 10
    weights = np.unique(checks.column("grid", grid, gaps=False))
    if len(weights) == 0 or weights[0] < 0:
        raise InputError(f"grid must list weights of at least 0, such as [0.5, 1], got {grid!r}.")
    return weights


def checked_mixing(mixing: float | None) -> float:
    return INDEPENDENT if mixing is None else checks.number("mixing", mixing)


@kernel
def note_levels(ticket: Floats, c: float, d: float, alpha_t: float, q1: float, q2: float) -> None:
    ticket[C], ticket[D], ticket[ALPHA_T], ticket[Q1], ticket[Q2] = c, d, alpha_t, q1, q2


@kernel
def note_weights(ticket: Floats, a: float, b: float) -> None:
    """Show the pair on a settled ticket, if the radius was built from it."""
    if ticket[STATUS] == OK:
        ticket[A], ticket[B] = a, b
        ticket[SHARE] = a * ticket[Q1] / ticket[RADIUS] if ticket[RADIUS] > 0 else math.nan


@kernel
def settle_sum(s: State, ticket: Floats, q1: float, q2: float) -> None:
    note_levels(ticket, s.c, s.d, s.alpha, q1, q2)
    settle(s, ticket, q1 + q2, s.largest)
    note_weights(ticket, 1.0, 1.0)
