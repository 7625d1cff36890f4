"""Cascaded confidence, after Gong et al. 2023."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from srcp.base import checks
from srcp.base.checks import Floats
from srcp.base.jit import State, kernel
from srcp.methods.framework.families import HeldOutMethod, warming
from srcp.methods.framework.stages import StagedMethod, settle_sum
from srcp.methods.kernels import tree
from srcp.methods.kernels.loops import Rule
from srcp.methods.kernels.quantiles import conformal_mass
from srcp.methods.kernels.ticket import Y_HAT
from srcp.methods.kernels.tree import VALUE

UPSTREAM, DOWNSTREAM, FORECASTS = range(3)  # the trees; `s.roots` serves that of y_hat alone
REFIT_GROWTH = 1.25  # refitting at geometric sizes keeps the whole cost at n log n
LLOYD_ROUNDS = 30


@kernel
def _nearest(s: State, y_hat: float) -> int:
    best = 0
    for cluster in range(1, len(s.centres)):
        if abs(y_hat - s.centres[cluster]) < abs(y_hat - s.centres[best]):
            best = cluster
    return best


@kernel
def _issue(s: State, memory: Floats, ticket: Floats) -> None:
    enough = s.seen > 0 and (s.linear or conformal_mass(s.seen, min(s.c, s.d)) <= s.seen)
    if not warming(s, 0.0 if enough else math.inf):
        roots = s.cluster_roots[_nearest(s, ticket[Y_HAT])]
        q1 = tree.quantile(memory[UPSTREAM], roots[UPSTREAM], s.c, s.linear, 0, 1.0)
        q2 = tree.quantile(memory[DOWNSTREAM], roots[DOWNSTREAM], s.d, s.linear, 0, 1.0)
        settle_sum(s, ticket, q1, q2)


@kernel
def _assign(s: State, memory: Floats, node: int) -> None:
    roots = s.cluster_roots[_nearest(s, memory[FORECASTS, node, VALUE])]
    for stage in range(2):
        roots[stage] = tree.insert(memory[stage], roots[stage], node, memory[stage, node, VALUE])


@kernel
def _fit_centres(s: State, forecasts: Floats, count: int) -> None:
    """K-means in one dimension, started from evenly spaced quantiles so as to need no seed."""
    clusters = len(s.centres)
    for cluster in range(clusters):
        rank = (cluster + 0.5) / clusters * count
        s.centres[cluster] = tree.select(forecasts, s.roots[FORECASTS], rank)
    for _ in range(LLOYD_ROUNDS):
        for cluster in range(clusters):
            s.sums[cluster] = s.sizes[cluster] = 0.0
        for node in range(1, count + 1):
            cluster = _nearest(s, forecasts[node, VALUE])
            s.sums[cluster] += forecasts[node, VALUE] - s.centres[cluster]
            s.sizes[cluster] += 1
        for cluster in range(clusters):
            s.centres[cluster] += s.sums[cluster] / max(s.sizes[cluster], 1.0)


@kernel
def _learn(s: State, memory: Floats, ticket: Floats, y: float, y_given_x: float) -> None:
    y_hat, node = ticket[Y_HAT], s.seen + 1
    memory[UPSTREAM, node, VALUE] = abs(y_given_x - y_hat)
    memory[DOWNSTREAM, node, VALUE] = abs(y - y_given_x)
    s.largest = max(s.largest, abs(y - y_hat))
    first_unassigned = node
    if len(s.centres) > 1:
        s.roots[FORECASTS] = tree.insert(memory[FORECASTS], s.roots[FORECASTS], node, y_hat)
        if node >= REFIT_GROWTH * s.fitted_at:
            _fit_centres(s, memory[FORECASTS], node)
            s.fitted_at, first_unassigned = node, 1
            for roots in s.cluster_roots:
                roots[UPSTREAM] = roots[DOWNSTREAM] = 0
    for row in range(first_unassigned, node + 1):
        _assign(s, memory, row)


@dataclass(eq=False, kw_only=True)
class CC(StagedMethod, HeldOutMethod):
    """Radius Q(U, c) + Q(R2, d), with U = |y_given_x - y_hat|. Covers 1 - c - d.

    With `clusters` above 1 the rule runs in each K-means cluster of `y_hat`, and abstains in one
    with too few rows. That form is our reading of Gong et al.'s abstract, and has no guarantee.
    """

    clusters: int = 1

    rule = Rule(_issue, _learn)
    trees = 3

    def _initial_state(self) -> dict[str, Any]:
        state, clusters = super()._initial_state(), checks.whole("clusters", self.clusters)
        return (
            state
            | self._decay_state(1.0, min(state["c"], state["d"]))
            | {name: np.zeros(clusters) for name in ("centres", "sums", "sizes")}
            | {"cluster_roots": np.zeros((clusters, 2), dtype=int), "fitted_at": 0}
        )
