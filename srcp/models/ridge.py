"""Ridge regression that needs no scaling and no chosen penalty."""

from typing import Any, Self

import numpy as np

from srcp.base.checks import Floats

PENALTIES_PER_ROW = np.logspace(-5, 2, 15)


class Ridge:
    """On standardised inputs, with each target's penalty chosen by generalised cross-validation.

    scikit-learn's RidgeCV does much the same, but its import and checks would dominate refits.
    """

    def fit(self, inputs: Any, targets: Any) -> Self:
        u, v = np.asarray(inputs, dtype=float), np.asarray(targets, dtype=float)
        rows, centre, spread = len(u), u.mean(axis=0), u.std(axis=0)
        spread[spread <= 1e-12 * np.abs(centre)] = np.inf  # a constant input gets no slope
        standard, wanted = (u - centre) / spread, (v - v.mean(axis=0)).reshape(rows, -1)
        powers, axes = np.linalg.eigh(standard.T @ standard)
        along = axes.T @ (standard.T @ wanted)
        inverse = 1 / (powers + rows * PENALTIES_PER_ROW[:, None])  # by penalty and axis
        misfit = (wanted**2).sum(axis=0) - ((2 - powers * inverse) * inverse) @ along**2
        free = np.maximum(rows - 1 - inverse @ powers, 0)
        # A fit that uses up the rows has no error left to judge it by.
        risk = np.where(free[:, None] >= 1, misfit / np.maximum(free, 1)[:, None] ** 2, np.inf)
        slopes = axes @ (inverse[risk.argmin(axis=0)].T * along) / spread[:, None]
        self.coef_ = slopes.reshape(-1, *v.shape[1:])
        self.intercept_ = v.mean(axis=0) - centre @ self.coef_
        return self

    def predict(self, inputs: Any) -> Floats:
        return np.asarray(inputs, dtype=float) @ self.coef_ + self.intercept_
