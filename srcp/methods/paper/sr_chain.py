"""Split-residual intervals from any number of components."""

import math
from collections.abc import Iterator, Sequence
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from srcp.base import checks
from srcp.base.checks import Floats
from srcp.base.errors import InputError, warn
from srcp.methods.framework.interval import Interval
from srcp.methods.framework.stages import checked_grid, checked_mixing
from srcp.methods.kernels import ticket
from srcp.methods.kernels.quantiles import clipped_quantile
from srcp.methods.kernels.risk import allowed_misses
from srcp.methods.paper.many_stages import Components


class SRChain:
    """`SR` for the output of `decompose_chain` or `decompose_upstreams`, with its guarantee.

    Each of the N components has its quantile at level alpha / N. The weights are lowered one
    component at a time, largest first, so the tests number N times the grid, not its N-th power.
    After `calibrate`, `weights` and `quantiles` hold each component's part in the radius.
    """

    def __init__(
        self,
        alpha: float = 0.1,
        *,
        delta: float = 0.3,
        tau: float = 0.0,
        grid: Sequence[float] | None = None,
        mixing: float | None = None,
    ) -> None:
        self.alpha = checks.probability("alpha", alpha)
        self.delta = checks.probability("delta", delta)
        self.tau = checks.number("tau", tau, 0, 1)
        self.grid, self._mixing = checked_grid(grid), checked_mixing(mixing)
        self.weights: pd.Series | None = None
        self.quantiles: pd.Series | None = None
        self._status, self._radius = ticket.WARMUP, math.inf

    def calibrate(self, components: Components) -> Self:
        if not isinstance(components, Components):
            raise InputError("Call decompose_chain or decompose_upstreams, and pass its result.")
        known = components.total.notna().to_numpy()
        total, parts = components.total.to_numpy()[known], components.parts.to_numpy()[known]
        conf, cal, names = np.sort(total[::2]), np.sort(total[1::2]), components.parts.columns
        self.weights = self.quantiles = None
        self._status, self._radius = ticket.WARMUP, math.inf
        allowed = allowed_misses(len(cal), self.alpha + self.tau, self.delta, self._mixing)
        if allowed < 0:
            warn(f"{len(total)} rows are too few at alpha={self.alpha}: intervals are infinite.")
            return self
        level = self.alpha / len(names)
        quantiles = np.array([clipped_quantile(np.sort(part), level) for part in parts[::2].T])
        self.quantiles, self._status = pd.Series(quantiles, names), ticket.ABSTAIN
        best_gap = math.inf
        for weights in self._path(np.argsort(-parts[::2].mean(axis=0), kind="stable")):
            radius = float(weights @ quantiles)
            if radius < cal[len(cal) - 1 - allowed]:
                break
            gap = abs(float(np.searchsorted(conf, radius, "right")) / len(conf) - (1 - self.alpha))
            if gap <= best_gap:
                best_gap, self.weights = gap, pd.Series(weights, names, copy=True)
                self._status, self._radius = ticket.OK, radius
        return self

    def predict(self, y_hat: ArrayLike) -> Interval:
        forecast = checks.column("y_hat", y_hat, gaps=False)
        tickets = np.zeros((len(forecast), ticket.OWN))
        tickets[:, ticket.Y_HAT] = tickets[:, ticket.CENTRE] = forecast
        tickets[:, ticket.STATUS], tickets[:, ticket.RADIUS] = self._status, self._radius
        return Interval("SRChain", tickets, np.ndim(y_hat) == 0, checks.shared_index(y_hat=y_hat))

    def _path(self, order: np.ndarray) -> Iterator[Floats]:
        weights = np.full(len(order), self.grid[-1])
        yield weights
        for component in order:
            for weight in self.grid[-2::-1]:
                weights[component] = weight
                yield weights
