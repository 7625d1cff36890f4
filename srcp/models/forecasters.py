"""Upstream forecasters for time series, refitted at every origin."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import pandas as pd

from srcp.base import checks
from srcp.base.checks import Floats
from srcp.base.errors import InputError
from srcp.base.progress import track


class Forecaster(Protocol):
    def forecast(self, panel: pd.DataFrame, origins: range, horizon: int, train: int) -> Floats:
        """Each column `horizon` rows after each origin, from the rows up to that origin alone."""


@dataclass
class VAR:
    """A vector autoregression, on levels or on `differences` (`plain` or `log`).

    The columns in `apart` each get an autoregression of their own, on levels.
    """

    lags: int
    trend: str
    differences: str | None = None
    apart: Sequence[str] = ()
    apart_lags: int = 2
    apart_trend: str = "ct"

    def forecast(self, panel: pd.DataFrame, origins: range, horizon: int, train: int) -> Floats:
        checks.choice("differences", self.differences, (None, "plain", "log"))
        values, alone = panel.to_numpy(), panel.columns.isin(self.apart)
        forecasts = np.empty((len(origins), values.shape[1]))
        for at, origin in enumerate(track(origins, "Fitting a VAR at each origin")):
            past = values[: origin + 1]
            forecasts[at, ~alone] = self._joint(_complete(past[:, ~alone], self.lags), horizon)
            for column in np.flatnonzero(alone):
                history = _complete(past[:, [column]], self.apart_lags)
                forecasts[at, column] = self._single(history[:, 0], horizon)
        return forecasts

    def _joint(self, past: Floats, horizon: int) -> Floats:
        from statsmodels.tsa.vector_ar import var_model

        if self.differences == "log" and (past <= 0).any():
            raise InputError("Log differences need positive series: set differences=plain.")
        levels = np.log(past) if self.differences == "log" else past
        series = np.diff(levels, axis=0) if self.differences else levels
        fitted = var_model.VAR(series).fit(self.lags, trend=self.trend)
        path = fitted.forecast(series[-self.lags :], horizon)
        end = levels[-1] + path.sum(axis=0) if self.differences else path[-1]
        return np.exp(end) if self.differences == "log" else end

    def _single(self, past: Floats, horizon: int) -> float:
        from statsmodels.tsa.ar_model import AutoReg

        fitted = AutoReg(past, self.apart_lags, trend=self.apart_trend).fit()
        return float(fitted.forecast(horizon)[-1])


@dataclass
class ARIMA:
    """An ARIMA model of each column, by maximum likelihood."""

    order: Sequence[int]
    trend: str

    def forecast(self, panel: pd.DataFrame, origins: range, horizon: int, train: int) -> Floats:
        from statsmodels.tsa.arima import model

        values = panel.to_numpy()
        forecasts = np.empty((len(origins), values.shape[1]))
        for at, origin in enumerate(track(origins, "Fitting an ARIMA at each origin")):
            for column in range(values.shape[1]):
                past = _complete(values[: origin + 1, [column]], sum(self.order))
                with warnings.catch_warnings():
                    # Near a unit root it warns at most origins; the forecast is judged regardless.
                    warnings.simplefilter("ignore")
                    arima = model.ARIMA(past, order=tuple(self.order), trend=self.trend)
                    forecasts[at, column] = arima.fit(cov_type="none").forecast(horizon)[-1]
        return forecasts


def _complete(past: Floats, lags: int) -> Floats:
    """The rows from the time that every column has begun."""
    rows = past[~np.isnan(past).any(axis=1)]
    if len(rows) < (past.shape[1] + 1) * checks.whole("lags", lags) + 5:
        raise InputError(
            f"{len(rows)} rows precede the first forecast, too few for {lags} lags. "
            "Move data.first_target later, or lower the horizon."
        )
    return rows
