"""Two estimators as one scikit-learn regressor."""

from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin, clone
from sklearn.exceptions import NotFittedError
from sklearn.utils.validation import check_is_fitted

from srcp.base import checks
from srcp.base.checks import Floats
from srcp.models.joined import JoinedStages


class TwoStageRegressor(JoinedStages, RegressorMixin, BaseEstimator):
    """`upstream` predicts x from w; `downstream` predicts y from x and any auxiliary inputs.

    Call `fit`, or pass fitted estimators (with `prefit=True` if scikit-learn cannot tell that
    they are, or to keep `fit` from refitting them). The downstream model gets the columns of x,
    then those of `aux`, as a DataFrame if either has names.

    A classifier upstream passes on its probabilities: one column for two classes, otherwise one
    for each class, with the true x as the matching indicators. `pass_on="class"` passes on the
    predicted class instead.
    """

    def fit(self, w: Any, y: ArrayLike, x: Any = None, aux: Any = None) -> Self:
        """Fit upstream on (w, x), and downstream on the true x, never on its forecast."""
        super().fit(w, y, x, aux)
        if not self.prefit:
            hashes, counts = np.unique(
                self._row_hashes(checks.column("y", y), x), return_counts=True
            )
            self.fitted_rows_ = hashes[counts == 1]  # repeated values say nothing about reuse
        return self

    def share_fitted_on(self, y: ArrayLike, x: Any) -> float:
        """The share of these rows that `fit` saw. It is 0 for estimators fitted elsewhere."""
        seen = np.isin(
            self._row_hashes(checks.column("y", y), x), getattr(self, "fitted_rows_", [])
        )
        return float(seen.mean()) if len(seen) else 0.0

    def __sklearn_is_fitted__(self) -> bool:
        if hasattr(self, "downstream_") or self.prefit:
            return True
        try:
            check_is_fitted(self.upstream)
            check_is_fitted(self.downstream)
        except (NotFittedError, TypeError, AttributeError):
            return False
        return True

    @staticmethod
    def _copy(estimator: Any) -> Any:
        return clone(estimator, safe=False)

    def _stages(self) -> tuple[Any, Any]:
        if hasattr(self, "downstream_"):
            return self.upstream_, self.downstream_
        if not self.__sklearn_is_fitted__():
            raise NotFittedError("Call fit(w, y, x=x) first, or pass two fitted estimators.")
        return self.upstream, self.downstream

    def _row_hashes(self, y: Floats, x: Any) -> np.ndarray:
        rows = pd.DataFrame(self._encoded(x)).assign(y=y)
        return pd.util.hash_pandas_object(rows, index=False).to_numpy()
