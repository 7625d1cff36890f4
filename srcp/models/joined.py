"""How the upstream output, and any auxiliary inputs, reach the downstream model."""

import copy
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from srcp.base import checks
from srcp.base.checks import Floats
from srcp.base.errors import InputError


class JoinedStages:
    """`TwoStageRegressor`, less what needs scikit-learn, whose import would slow every run."""

    def __init__(
        self, upstream: Any, downstream: Any, *, prefit: bool = False, pass_on: str = "probability"
    ) -> None:
        self.upstream, self.downstream = upstream, downstream
        self.prefit, self.pass_on = prefit, pass_on

    def fit(self, w: Any, y: ArrayLike, x: Any = None, aux: Any = None) -> Self:
        outcome = checks.column("y", y, gaps=False)
        check_inputs(w=w, y=outcome, x=_required(x), aux=aux)
        self.x_names_, self.uses_aux_ = _names(x), aux is not None
        if self.prefit:
            self.upstream_, self.downstream_ = self.upstream, self.downstream
            return self
        self.fit_upstream(w, x)
        self.fit_downstream(x, outcome, aux)
        return self

    def fit_upstream(self, w: Any, x: Any) -> None:
        self.upstream_ = self._copy(self.upstream)
        self.upstream_.fit(w, np.ravel(x) if np.shape(x)[1:] == (1,) else x)

    def fit_downstream(self, x: Any, y: Floats, aux: Any = None) -> None:
        self.downstream_ = self._copy(self.downstream)
        self.downstream_.fit(self._inputs(self._encoded(x), aux, fitting=True), y)

    def predict(self, w: Any, aux: Any = None) -> Floats:
        """`y_hat`, shape (n,): the prediction from w alone."""
        check_inputs(w=w, aux=aux)
        upstream = self._stages()[0]
        if self._passes_probabilities():
            probabilities = np.asarray(upstream.predict_proba(w))
            return self._finish(_drop_redundant(probabilities), aux)
        return self._finish(_matrix(upstream.predict(w)), aux)

    def predict_given_x(self, x: Any, aux: Any = None) -> Floats:
        """`y_given_x`, shape (n,): the downstream prediction from the true intermediate."""
        check_inputs(x=_required(x), aux=aux)
        return self._finish(self._encoded(x), aux)

    @staticmethod
    def _copy(estimator: Any) -> Any:
        return copy.deepcopy(estimator)

    def _stages(self) -> tuple[Any, Any]:
        return self.upstream_, self.downstream_

    def _passes_probabilities(self) -> bool:
        wanted = checks.choice("pass_on", self.pass_on, ("probability", "class")) == "probability"
        return wanted and hasattr(self._stages()[0], "predict_proba")

    def _encoded(self, x: Any) -> np.ndarray:
        """The true intermediate, in the form in which upstream's output goes on."""
        names = getattr(self, "x_names_", None) or self._downstream_names() or []
        if isinstance(x, pd.DataFrame) and (given := set(map(str, x.columns))) <= set(names):
            x = x.rename(columns=str)[[name for name in names if name in given]]
        if not self._passes_probabilities():
            return _matrix(x)
        classes = np.asarray(self._stages()[0].classes_)
        indicators = np.asarray(x).reshape(-1, 1) == classes
        if not (known := indicators.any(axis=1)).all():
            strange = np.ravel(x)[known.argmin()]
            raise InputError(f"x holds {strange!r}, not one of upstream's classes {classes}.")
        return _drop_redundant(indicators.astype(float))

    def _downstream_names(self) -> list[str] | None:
        names = getattr(self._stages()[1], "feature_names_in_", None)
        return None if names is None else list(names)

    def _inputs(self, middle: np.ndarray, aux: Any, fitting: bool = False) -> Any:
        if (aux is not None) != getattr(self, "uses_aux_", aux is not None):
            raise InputError("Pass aux to every call, fit included, or to none.")
        names, aux_names = getattr(self, "x_names_", None), _names(aux)
        expected = None if fitting else self._downstream_names()
        if names is None and aux_names is None and expected is None:
            return middle if aux is None else np.column_stack([middle, _matrix(aux)])
        width = middle.shape[1]
        extra = pd.DataFrame(index=range(len(middle))) if aux is None else pd.DataFrame(aux)
        default = (expected or [])[width:] or [f"aux{at}" for at in range(extra.shape[1])]
        extra = extra.reset_index(drop=True).set_axis(
            aux_names or default[: extra.shape[1]], axis=1
        )
        if expected is not None:
            names = [name for name in expected if name not in extra]
        elif names is None:
            names = ["x"] if width == 1 else [f"x{at}" for at in range(width)]
        elif len(names) != width:
            names = [f"{names[0]}_{label}" for label in self._stages()[0].classes_]
        if len(names) != width:
            raise InputError(f"downstream expects the columns {expected}: check x and aux.")
        frame = pd.concat([pd.DataFrame(middle, columns=names), extra], axis=1)
        return frame if expected is None else frame[expected]

    def _finish(self, middle: np.ndarray, aux: Any) -> Floats:
        predictions = self._stages()[1].predict(self._inputs(middle, aux))
        return checks.column("the downstream prediction", predictions)


def check_inputs(**inputs: Any) -> None:
    # Sparse matrices have a shape but no length.
    rows = {n: range(v.shape[0]) if hasattr(v, "shape") else v for n, v in inputs.items()}
    checks.same_length(**rows)


def _required(x: Any) -> Any:
    if x is None:
        raise InputError("Pass the true intermediate values as x=...")
    return x


def _matrix(values: Any) -> np.ndarray:
    array = np.asarray(values)
    return array[:, None] if array.ndim == 1 else array


def _drop_redundant(by_class: np.ndarray) -> np.ndarray:
    return by_class[:, 1:] if by_class.shape[1] == 2 else by_class


def _names(values: Any) -> list[str] | None:
    if isinstance(values, pd.DataFrame):
        return [str(name) for name in values.columns]
    return [str(values.name)] if isinstance(values, pd.Series) and values.name is not None else None
