"""Intervals for a `TwoStageRegressor`, with MAPIE's verbs and shapes."""

import copy
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, clone
from sklearn.exceptions import NotFittedError

from srcp.base import checks
from srcp.base.checks import Floats
from srcp.base.errors import warn
from srcp.diagnosis.attribution import upstream_share
from srcp.estimators.two_stage import TwoStageRegressor
from srcp.methods.framework.method import Method
from srcp.methods.paper.sr import SR
from srcp.models.joined import check_inputs

REUSE_WARNING_SHARE = 0.1


class TwoStageConformal(BaseEstimator):
    """Calibrates a copy of `method` (by default `SR()`) on a model's held-out errors.

    After `conformalize`, `method_` is the calibrated method, ready for `predict`, `update` and
    `srcp.save`, and `upstream_share_` is the upstream stage's share of the mean error.
    """

    def __init__(self, model: TwoStageRegressor, method: Method | None = None) -> None:
        self.model, self.method = model, method

    def fit(self, w: Any, y: ArrayLike, x: Any = None, aux: Any = None) -> Self:
        """Fit a copy of the model, if it was not fitted beforehand. Calibration starts over."""
        self.model_ = (copy.copy(self.model) if self.model.prefit else clone(self.model)).fit(
            w, y, x=x, aux=aux
        )
        self.__dict__.pop("method_", None)
        return self

    def conformalize(self, w: Any, y: ArrayLike, x: Any = None, aux: Any = None) -> Self:
        """Calibrate on rows, in time order, that the model was not fitted on."""
        outcome = checks.column("y", y)
        check_inputs(w=w, y=outcome, x=x, aux=aux)
        model, method = self._model(), SR() if self.method is None else clone(self.method)
        y_hat, given = model.predict(w, aux), None
        if x is not None or method.needs_y_given_x:
            given = model.predict_given_x(x, aux)
            if (reused := model.share_fitted_on(outcome, x)) >= REUSE_WARNING_SHARE:
                warn(
                    f"{reused:.0%} of these rows were used in fit, so the intervals will be too "
                    "narrow. Calibrate on held-out rows."
                )
        self.method_ = method.calibrate(outcome, y_hat, given)
        self.upstream_share_ = np.nan if given is None else upstream_share(outcome, y_hat, given)
        return self

    def predict(self, w: Any, aux: Any = None) -> Floats:
        return self._model().predict(w, aux)

    def predict_interval(self, w: Any, aux: Any = None) -> tuple[Floats, Floats]:
        """Points, shape (n,), and bounds, shape (n, 2, 1). An abstention is infinite, and warns."""
        if not hasattr(self, "method_"):
            raise NotFittedError("Call conformalize(w, y, x=x) before predict_interval.")
        points = self.predict(w, aux)
        interval = self.method_.predict(points)
        if unanswered := int(np.isinf(interval.radius).sum()):
            warn(
                f"{unanswered} of {len(points)} intervals are infinite: the method abstains or "
                "is warming up. Calibrate on more rows, or raise tau or alpha."
            )
        return points, np.stack([interval.lower, interval.upper], axis=1)[:, :, None]

    def _model(self) -> TwoStageRegressor:
        return self.model_ if hasattr(self, "model_") else self.model
