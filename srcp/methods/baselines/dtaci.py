"""Dynamically tuned adaptive conformal inference (Gibbs and Candes 2024)."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from srcp.base import checks
from srcp.base.checks import Floats
from srcp.base.jit import State, kernel
from srcp.methods.framework.families import OnlineMethod
from srcp.methods.kernels import window
from srcp.methods.kernels.loops import Rule
from srcp.methods.kernels.quantiles import linear_quantile
from srcp.methods.kernels.ticket import NO_ANSWER, NO_INTERVAL, OWN, STATUS, WARMUP, Y_HAT, settle

EXPERTS = 8
INTERVAL_LENGTH = 500  # L, the span over which the authors' defaults bound the regret


@kernel
def update_experts(s: State, beta: float) -> None:
    """Learn from `beta`, the share of the window at or above the new score."""
    total = 0.0
    for expert in range(EXPERTS):
        gap = beta - s.levels[expert]
        s.weights[expert] *= math.exp(-s.eta * (s.alpha * gap - min(0.0, gap)))
        total += s.weights[expert]
    s.alpha_t = 0.0
    for expert in range(EXPERTS):
        share = s.weights[expert] / total if total > 0 else 1 / EXPERTS
        s.weights[expert] = (1 - s.sigma) * share + s.sigma / EXPERTS
        s.levels[expert] += s.gamma * (1 << expert) * (s.alpha - (s.levels[expert] > beta))
        s.alpha_t += s.weights[expert] * s.levels[expert]


@kernel
def _issue(s: State, memory: Floats, ticket: Floats) -> None:
    if s.seen < max(s.warmup, 1):
        return
    ticket[OWN] = s.alpha_t
    if 0 < s.alpha_t < 1:
        radius = linear_quantile(memory[window.SORTED, : window.size(s)], s.alpha_t)
    else:
        radius = NO_ANSWER if s.alpha_t <= 0 else NO_INTERVAL
    settle(s, ticket, radius, window.largest(s, memory))


@kernel
def _learn(s: State, memory: Floats, ticket: Floats, y: float, y_given_x: float) -> None:
    score, scores = abs(y - ticket[Y_HAT]), memory[window.SORTED, : window.size(s)]
    if ticket[STATUS] != WARMUP and len(scores):
        update_experts(s, 1 - window.count_below(scores, len(scores), score) / len(scores))
    window.push(s, memory, score)


@dataclass(eq=False, kw_only=True)
class DtACI(OnlineMethod):
    """ACI at the weighted mean level of eight experts, whose steps double from `gamma`.

    `eta` is the weights' learning rate and `sigma` their mixing rate; both default to the
    authors' formulas.
    """

    gamma: float = 0.001
    eta: float | None = None
    sigma: float = 1 / (2 * INTERVAL_LENGTH)

    rule = Rule(_issue, _learn)
    columns = ("alpha_t",)

    def _initial_state(self) -> dict[str, Any]:
        state = super()._initial_state()
        alpha, span = state["alpha"], INTERVAL_LENGTH
        eta = math.sqrt(3 * (math.log(2 * EXPERTS * span) + 1) / span) / (alpha * (1 - alpha))
        return state | {
            "gamma": checks.number("gamma", self.gamma, 0, 1),
            "eta": eta if self.eta is None else checks.number("eta", self.eta),
            "sigma": checks.number("sigma", self.sigma, 0, 1),
            "alpha_t": alpha,
            "levels": np.full(EXPERTS, alpha),
            "weights": np.full(EXPERTS, 1 / EXPERTS),
        }
