"""Features of a regular time series that are known `horizon` rows ahead."""

import numpy as np
import pandas as pd

from srcp.base.checks import Floats

DAY, YEAR = pd.Timedelta(days=1), pd.Timedelta(days=365.25)


def lagged(values: Floats, horizon: int, count: int, cycles: list[int]) -> Floats:
    """Shape (features, rows, columns). A gap takes the value before it.

    The features are the last `count` known values, and for each cycle the last known value at the
    row's own phase, that of a cycle before the last known one, and the mean over the last cycle.
    The final feature is the recent level: such a mean, or with no cycle the last known value.
    """
    past = pd.DataFrame(values).ffill()
    lags = {*range(horizon, horizon + count), *(-(-horizon // c) * c for c in cycles)}
    lags |= {horizon + cycle for cycle in cycles}
    means = [past.rolling(cycle).mean().shift(horizon) for cycle in reversed(cycles)]
    return np.array([*(past.shift(lag) for lag in sorted(lags, reverse=True)), *means])


def cycles(index: pd.Index, season: int, train: int) -> list[int]:
    """The season, and for rows within a day also the week, if the training rows hold several."""
    found = {season}
    if (step := _step(index, train)) is not None and step < DAY:
        found.add(round(7 * DAY / step))
    return sorted(cycle for cycle in found if 1 < cycle <= train // 3)


def calendar(index: pd.Index, season: int, train: int, yearly: bool) -> Floats:
    """Indicators of the hour and the weekday, or else of the season's phase, and a `yearly` wave.

    The wave needs a year of training rows, or it would only extrapolate.
    """
    terms = [np.empty((len(index), 0))]
    step = _step(index, train)
    if step is None or step > DAY or season not in (1, round(DAY / step), round(7 * DAY / step)):
        terms += [np.arange(len(index))[:, None] % season == np.arange(season)] * (season > 1)
    if step is None:
        return np.column_stack(terms)
    times = _times(index)
    if step < DAY:
        hours, weekend = np.eye(24)[times.hour], times.day_of_week.to_numpy() >= 5
        terms += [hours, hours * weekend[:, None]]
    if step <= DAY:
        terms.append(np.eye(7)[times.day_of_week])
    if yearly and times[train - 1] - times[0] + step >= 0.99 * YEAR and step <= 31 * DAY:
        turns = times.day_of_year.to_numpy() / 365.25
        terms += [np.sin(2 * np.pi * turns), np.cos(2 * np.pi * turns)]
    return np.column_stack(terms)


def _times(index: pd.Index) -> pd.DatetimeIndex:
    return index.to_timestamp() if isinstance(index, pd.PeriodIndex) else pd.DatetimeIndex(index)


def _step(index: pd.Index, train: int) -> pd.Timedelta | None:
    """The usual time between rows; None if they are only numbered."""
    if not isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
        return None
    return _times(index[:train]).to_series().diff().median()
