"""What PID, OCID and ECI share: they step the radius itself, from a start set in warm-up."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from srcp.base import checks
from srcp.base.checks import Floats
from srcp.base.errors import InputError
from srcp.base.jit import State, kernel
from srcp.methods.framework.families import OnlineMethod
from srcp.methods.kernels import window
from srcp.methods.kernels.quantiles import clipped_quantile
from srcp.methods.kernels.ticket import OWN, settle

WARMUP_SCORES = 2  # the row of memory, sorted, after the window's two
RAW_RADIUS = OWN  # q as the rule has it, which may be negative or infinite


@kernel
def issue_radius(s: State, memory: Floats, ticket: Floats) -> None:
    if s.seen >= s.warmup:
        ticket[RAW_RADIUS] = s.q
        settle(s, ticket, s.q, window.largest(s, memory))


@kernel
def warm_up(s: State, memory: Floats, score: float) -> bool:
    """Collect a warm-up score. After the last, set the starting radius and return True."""
    if s.seen >= s.warmup:
        return False
    window.insert(memory[WARMUP_SCORES], s.seen, score)
    if s.seen + 1 < s.warmup:
        return False
    if math.isnan(s.q):
        s.q = clipped_quantile(memory[WARMUP_SCORES, : s.warmup], s.alpha)
    s.p = s.q
    return True


@kernel
def default_scale(s: State, memory: Floats, scale: float, score: float) -> float:
    """`scale` if set; else the largest warm-up score or, if that is 0, the first score above 0."""
    if not math.isnan(scale):
        return scale
    largest = memory[WARMUP_SCORES, s.warmup - 1]
    return largest if largest > 0 else (score if score > 0 else math.nan)


@kernel
def range_step(s: State, memory: Floats) -> float:
    """`lr` times the range of the window, before the new score joins it."""
    scores = memory[window.SORTED, : window.size(s)]
    return s.lr * (scores[-1] - scores[0]) if len(scores) else s.lr


@dataclass(eq=False, kw_only=True)
class RadiusTracker(OnlineMethod):
    """Settings in the units of y come from the warm-up scores unless they are given."""

    initial_radius: float | None = None

    columns = ("q",)
    memory_rows = 3

    def _initial_state(self) -> dict[str, Any]:
        state, start = super()._initial_state(), self._in_units_of_y("initial_radius")
        return state | {"q": start, "p": start, "t": 0}

    def _initial_memory(self) -> Floats:
        return np.zeros((self.memory_rows, max(self.k, self.warmup or 0)))

    def _in_units_of_y(self, name: str) -> float:
        """The setting's value, or NaN where warm-up is to supply it."""
        value = getattr(self, name)
        if value is None and self.warmup == 0:
            raise InputError(f"With warmup=0 no score can set {name}: pass it, or a warmup.")
        return math.nan if value is None else checks.number(name, value)
