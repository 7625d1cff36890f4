"""Models that forecast a time series from a rolling origin."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from srcp.base import checks
from srcp.base.checks import Floats
from srcp.base.errors import InputError
from srcp.data.kinds import TimeSeries
from srcp.models.forecasters import Forecaster


def _targets_and_origins(data: TimeSeries, lead: int) -> tuple[range, range]:
    targets = range(checks.whole("data.first_target", data.first_target), len(data.y))
    if not targets or targets[0] < lead:
        raise InputError(
            f"data.first_target leaves no row to forecast {lead} rows ahead. Move it, or lower "
            "the horizon."
        )
    return targets, range(targets[0] - lead, targets[-1] - lead + 1)


@dataclass
class SeriesPair:
    """A forecaster of the indicators, and a regression from them to the outcome.

    The regression is refitted at every origin on the true indicators. With `holdout` it is
    instead fitted once, on that many first forecasts, and the stream is the rest.

    The other settings give the published variants: `target_lag` judges a forecast against a row
    that much later, `indicator_lag` takes `y_given_x` from earlier indicators, and without
    `embargo` the holdout fit sees outcomes not yet known at the stream's first origin.
    """

    upstream: Forecaster
    downstream: Any
    holdout: int | None = None
    embargo: bool = True
    target_lag: int = 0
    indicator_lag: int = 0

    takes: ClassVar[type] = TimeSeries
    staged: ClassVar[bool] = True
    forecasts_x: ClassVar[bool] = True

    def forecast(self, data: TimeSeries, horizon: int) -> pd.DataFrame:
        lead = horizon + self.target_lag
        targets, origins = _targets_and_origins(data, lead)
        if self.holdout is not None and not lead + 1 < self.holdout < len(targets):
            raise InputError(f"model.holdout must lie between {lead + 1} and {len(targets)}.")
        x_hat = self.upstream.forecast(data.x, origins, horizon, data.train)
        x = data.x.shift(self.indicator_lag).to_numpy()[targets]
        y, first = data.y.iloc[targets], self.holdout or 0
        if self.holdout is None:
            y_hat, given = self._rolling(data, origins, x_hat, x)
        else:
            known = first - self.embargo * (lead - 1)
            self.downstream.fit(x_hat[:known], y.iloc[:known].to_numpy())
            y_hat, given = self.downstream.predict(x_hat), self.downstream.predict(x)
        return pd.DataFrame({"y": y, "y_hat": y_hat, "y_given_x": given}).iloc[first:]

    def _rolling(self, data: TimeSeries, origins: range, x_hat: Floats, x: Floats) -> Floats:
        inputs, outcomes = data.x.to_numpy(), data.y.to_numpy()
        complete = np.flatnonzero(~np.isnan(inputs).any(axis=1) & ~np.isnan(outcomes))
        if np.sum(complete <= origins[0]) <= inputs.shape[1] + 1:
            raise InputError("Too few outcomes precede data.first_target to fit: move it later.")
        predictions = np.empty((2, len(origins)))
        for at, origin in enumerate(origins):
            known = complete[complete <= origin]
            self.downstream.fit(inputs[known], outcomes[known])
            predictions[:, at] = self.downstream.predict(np.stack([x_hat[at], x[at]]))
        return predictions


@dataclass
class SeriesDirect:
    """The single-stage baseline: the outcome is forecast itself, alone or with the indicators."""

    forecaster: Forecaster
    with_indicators: bool

    takes: ClassVar[type] = TimeSeries
    staged: ClassVar[bool] = False

    def forecast(self, data: TimeSeries, horizon: int) -> pd.DataFrame:
        targets, origins = _targets_and_origins(data, horizon)
        others = data.x.drop(columns=[data.y.name], errors="ignore")
        panel = pd.concat([data.y, others] if self.with_indicators else [data.y], axis=1)
        y_hat = self.forecaster.forecast(panel, origins, horizon, data.train)[:, 0]
        return pd.DataFrame({"y": data.y.iloc[targets], "y_hat": y_hat, "y_given_x": np.nan})
