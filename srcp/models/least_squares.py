"""Least squares, with the ridge penalties that the paper's numbers used."""

from typing import Any, Self

import numpy as np

from srcp.base import checks
from srcp.base.checks import Floats


class LeastSquares:
    """Minimises the squared error plus (`ridge` + n `ridge_per_row`) times the squared slopes.

    scikit-learn has no penalty that grows with n, and its checks would dominate rolling refits.
    """

    def __init__(self, intercept: bool = True, ridge: float = 0.0, ridge_per_row: float = 0.0):
        self.intercept, self.ridge, self.ridge_per_row = intercept, ridge, ridge_per_row

    def fit(self, inputs: Any, targets: Any) -> Self:
        u, v = np.asarray(inputs, dtype=float), np.asarray(targets, dtype=float)
        u_mean, v_mean = self.intercept * u.mean(axis=0), self.intercept * v.mean(axis=0)
        per_row = checks.number("ridge_per_row", self.ridge_per_row)
        penalty = np.sqrt(checks.number("ridge", self.ridge) + len(u) * per_row)
        design = np.vstack([u - u_mean, penalty * np.eye(u.shape[1])])
        padded = np.concatenate([v - v_mean, np.zeros((u.shape[1], *v.shape[1:]))])
        self.coef_ = np.linalg.lstsq(design, padded)[0]
        self.intercept_ = v_mean - u_mean @ self.coef_
        return self

    def predict(self, inputs: Any) -> Floats:
        return np.asarray(inputs, dtype=float) @ self.coef_ + self.intercept_
