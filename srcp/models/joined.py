"""How the upstream output, and any auxiliary inputs, reach the downstream model."""

import copy
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from srcp.base import checks
from srcp.base.checks import Floats
from srcp.base.containers import library, matched, matrix, names, paired_index, plain
from srcp.base.errors import InputError, some

PASS_ON = ("probability", "average", "class")
AUX_MISSING = (
    "The model was fitted with aux, so pass aux here too. In cross-validation, call "
    "sklearn.set_config(enable_metadata_routing=True), or, for a named scorer, keep those columns "
    "in w and list them in aux_columns."
)


class JoinedStages:
    """`TwoStageRegressor`, less what needs scikit-learn, whose import would slow every run."""

    def __init__(
        self, upstream: Any, downstream: Any, *, prefit: bool = False, pass_on: str = "probability"
    ) -> None:
        self.upstream, self.downstream = upstream, downstream
        self.prefit, self.pass_on = prefit, pass_on

    def fit(
        self, w: Any, y: ArrayLike, x: Any = None, aux: Any = None, sample_weight: Any = None
    ) -> Self:
        x = x if self.prefit else _required(x)
        check_inputs(w=w, y=y, x=x, aux=aux, sample_weight=sample_weight)
        outcome = checks.column("y", plain(y), gaps=False)
        w, x, aux = usable(w), plain(x), plain(aux)
        if sample_weight is not None:
            sample_weight = checks.column("sample_weight", plain(sample_weight), gaps=False)
        for role, stage in (("upstream", self.upstream), ("downstream", self.downstream)):
            if isinstance(stage, type):
                raise InputError(f"{role} is a class. Pass an instance: {stage.__name__}().")
        self.w_names_, self.x_names_, self.aux_names_ = names(w), names(x), names(aux)
        self.uses_aux_ = aux is not None
        if self.prefit:
            self.upstream_, self.downstream_ = self.upstream, self.downstream
            return self
        try:
            self.fit_upstream(w, x, sample_weight)
        except ValueError as error:  # which would speak of a gap in y, upstream's name for x
            if not len(gaps := np.flatnonzero(pd.isna(matrix(x)).any(axis=1))):
                raise
            raise InputError(f"x is missing in row {some(gaps)}. Leave those rows out.") from error
        self.fit_downstream(x, outcome, aux, sample_weight)
        return self

    def fit_upstream(self, w: Any, x: Any, sample_weight: Any = None) -> None:
        self.upstream_ = self._copy(self.upstream)
        target = np.ravel(x) if np.shape(x)[1:] == (1,) else x
        self.upstream_.fit(w, target, **self._weighting(self.upstream_, sample_weight))

    def fit_downstream(self, x: Any, y: Floats, aux: Any = None, sample_weight: Any = None) -> None:
        self.downstream_ = self._copy(self.downstream)
        inputs = self._inputs(self._encoded(x, getattr(self, "x_names_", None)), aux, None)
        self.downstream_.fit(inputs, y, **self._weighting(self.downstream_, sample_weight))

    def predict(self, w: Any, aux: Any = None) -> Floats:
        """`y_hat`, shape (n,): the prediction from w alone."""
        check_inputs(w=w, aux=aux)
        upstream, w, aux = self._stages()[0], self._ordered(usable(w)), plain(aux)
        if self._passes_probabilities():
            chances = matrix(upstream.predict_proba(w))
            if self.pass_on == "average":
                return self._averaged(chances, aux)
            return self._finish(_drop_redundant(chances), aux)
        x_hat, order = plain(upstream.predict(w)), self._x_order(aux)
        if order and sorted(names(x_hat) or []) == sorted(order):
            x_hat = matched("upstream's prediction", x_hat, order)
        return self._finish(matrix(x_hat), aux)

    def predict_given_x(self, x: Any, aux: Any = None) -> Floats:
        """`y_given_x`, shape (n,): the prediction from the true x, and NaN where x is missing."""
        check_inputs(x=_required(x), aux=aux)
        x, aux = plain(x), plain(aux)
        known = ~pd.isna(matrix(x)).any(axis=1)
        if known.all():
            return self._finish(self._encoded(x, self._x_order(aux)), aux)
        given = np.full(len(known), np.nan)
        if known.any():
            given[known] = self.predict_given_x(_take(x, known), _take(aux, known))
        return given

    @staticmethod
    def _copy(estimator: Any) -> Any:
        return copy.deepcopy(estimator)

    @staticmethod
    def _weighting(estimator: Any, weights: Floats | None) -> dict[str, Floats]:
        return {} if weights is None else {"sample_weight": weights}

    def _stages(self) -> tuple[Any, Any]:
        return self.upstream_, self.downstream_

    def _passes_probabilities(self) -> bool:
        wanted = checks.choice("pass_on", self.pass_on, PASS_ON) != "class"
        return wanted and hasattr(self._stages()[0], "predict_proba")

    def _averaged(self, chances: np.ndarray, aux: Any) -> Floats:
        """The prediction for each class, weighted by its probability."""
        certain = _drop_redundant(np.eye(chances.shape[1]))
        each = [self._finish(np.tile(one, (len(chances), 1)), aux) for one in certain]
        return (chances * np.column_stack(each)).sum(axis=1)

    def _ordered(self, w: Any) -> Any:
        own, seen = _fitted_names(self._stages()[0]), getattr(self, "w_names_", None)
        for order in (own, seen):
            if order and sorted(names(w) or []) == sorted(order):
                return matched("w", w, order)
        # Where it can, upstream judges: a ColumnTransformer needs only the columns that it uses.
        return w if own else matched("w", w, seen)

    def _expected(self) -> list[str] | None:
        """Downstream's own record of its columns, unless `fit` has one: LightGBM edits names."""
        downstream = self._stages()[1]
        fitted_here = hasattr(self, "aux_names_") and downstream is not self.downstream
        return None if fitted_here else _fitted_names(downstream)

    def _x_order(self, aux: Any) -> list[str] | None:
        """The names of x's columns, in the order in which downstream takes them."""
        expected, own = self._expected(), getattr(self, "x_names_", None)
        if expected is None or self._passes_probabilities():
            return own
        beside = self._aux_frame(aux, expected).columns
        return [name for name in expected if name not in beside]

    def _encoded(self, x: Any, order: list[str] | None) -> np.ndarray:
        """The true intermediate, in the form in which upstream's output goes on."""
        values = matrix(matched("x", plain(x), order))
        if not self._passes_probabilities():
            return values
        classes = np.asarray(self._stages()[0].classes_)
        indicators = values.reshape(-1, 1) == classes
        if not (known := indicators.any(axis=1)).all():
            strange = values.ravel()[known.argmin()]
            raise InputError(f"x holds {strange!r}, not one of upstream's classes {classes}.")
        return _drop_redundant(indicators.astype(float))

    def _aux_frame(self, aux: Any, expected: list[str] | None) -> pd.DataFrame:
        """`aux` under the names by which downstream knows its columns."""
        if (aux is not None) != getattr(self, "uses_aux_", aux is not None):
            raise InputError(AUX_MISSING if aux is None else "Pass aux to fit too, or to no call.")
        if aux is None:
            return pd.DataFrame()
        own = getattr(self, "aux_names_", None)
        frame = pd.DataFrame(matched("aux", aux, own)).reset_index(drop=True)
        count = frame.shape[1]
        # Without a record of fit, or in a pickle that predates it, aux's own names stand.
        labels = own if hasattr(self, "aux_names_") else names(aux)
        if labels and isinstance(getattr(aux, "columns", None), pd.RangeIndex):
            labels = None if set(labels) & set(getattr(self, "x_names_", None) or []) else labels
        labels = labels or (expected or [])[-count:] or [f"aux{at}" for at in range(count)]
        if len(labels) != count:
            raise InputError(f"aux has {count} column(s), but the model takes {some(labels, 10)}.")
        return frame.set_axis(labels, axis=1)

    def _inputs(self, middle: np.ndarray, aux: Any, expected: list[str] | None) -> Any:
        extra, width = self._aux_frame(aux, expected), middle.shape[1]
        labels = getattr(self, "x_names_", None)
        named = labels or getattr(self, "aux_names_", names(aux))
        if expected is None and (not named or self._fitted_on_arrays()):
            return middle if aux is None else np.column_stack([middle, matrix(extra)])
        if expected is not None:
            labels = [name for name in expected if name not in extra]
        elif labels is None:
            labels = ["x"] if width == 1 else [f"x{at}" for at in range(width)]
        elif len(labels) != width and self._passes_probabilities():
            labels = [f"{labels[0]}_{label}" for label in self._stages()[0].classes_]
        if len(labels) != width or not set(extra) <= set(expected or extra):
            raise InputError(
                f"downstream expects the columns {expected or labels}: check x and aux."
            )
        if shared := [name for name in labels if name in extra]:
            raise InputError(f"x and aux both have the column {some(shared)}. Rename one.")
        frame = pd.DataFrame(middle, columns=labels).join(extra)
        return frame if expected is None else frame[expected]

    def _fitted_on_arrays(self) -> bool:
        """Whether downstream was fitted elsewhere, by a library that would have kept names."""
        given = self._stages()[1] is self.downstream
        return given and hasattr(self.downstream, "n_features_in_")

    def _finish(self, middle: np.ndarray, aux: Any) -> Floats:
        predictions = self._stages()[1].predict(self._inputs(middle, aux, self._expected()))
        return checks.column("the downstream prediction", plain(predictions))


def check_inputs(**inputs: Any) -> None:
    """Refuse inputs whose lengths or pandas indexes differ."""
    paired_index(**inputs)


def usable(w: Any) -> Any:
    """w as upstream gets it. A polars frame stays one, since a pipeline may be written for it."""
    return w if library(w) == "polars" and hasattr(w, "columns") else plain(w)


def _required(x: Any) -> Any:
    if x is None:
        raise InputError("Pass the true intermediate values as x=...")
    return x


def _take(values: Any, rows: np.ndarray) -> Any:
    if isinstance(values, pd.Series | pd.DataFrame):
        return values[rows]
    return None if values is None else np.asarray(values)[rows]


def _drop_redundant(by_class: np.ndarray) -> np.ndarray:
    return by_class[:, 1:] if by_class.shape[1] == 2 else by_class


def _fitted_names(estimator: Any) -> list[str] | None:
    found = getattr(estimator, "feature_names_in_", None)
    return None if found is None else [str(name) for name in found]
