"""A made-up table of forecasts, to try `srcp.intervals` on."""

import numpy as np
import pandas as pd

from srcp.base import checks
from srcp.base.checks import Floats

LAST_DAY = "2025-12-31"
PERSISTENCE = 0.6  # of a day's surprise in visits, which makes far steps harder than near ones
FAULT_DAYS = 45
UPSTREAM_FAULT, DOWNSTREAM_FAULT = 2, 6  # store_03 and store_07


def example_table(
    series: int = 24, days: int = 300, steps: int = 7, seed: int = 0, faults: bool = True
) -> pd.DataFrame:
    """Simulated daily sales of some stores, forecast each night for the days ahead.

    The upstream stage forecasts visits, and the downstream stage turns visits into sales. The
    last cutoff is 2025-12-31; rows dated later have no `y` or `y_given_x` yet.

    Args:
        series: How many stores.
        days: How many nightly cutoffs.
        steps: How many days ahead each night's forecast reaches.
        seed: The same seed gives the same table.
        faults: Plant two faults in the last 45 days. `store_03` draws 50% more visits than the
            upstream model expects, and a visit to `store_07` sells 30% less than the downstream
            model expects.

    Returns:
        The columns `unique_id`, `ds`, `cutoff`, `y`, `y_hat` and `y_given_x`.

    Examples:
        >>> example_table(series=2, days=10, steps=3).shape
        (60, 6)
    """
    series, days = checks.whole("series", series), checks.whole("days", days)
    steps, seed = checks.whole("steps", steps), checks.whole("seed", seed, 0)
    dates = pd.date_range(end=LAST_DAY, periods=days)
    dates = pd.date_range(dates[0], periods=days + steps)
    cutoff = np.repeat(np.arange(days), steps)
    step = np.tile(np.arange(1, steps + 1), days)
    day = cutoff + step

    # A generator for each store, so that asking for more stores changes none of the first.
    draws = [np.random.default_rng([seed, store]) for store in range(series)]
    size, rate, volatility, noise, phase = np.array([d.random(5) for d in draws]).T[:, :, None]
    shocks = np.array([d.normal(size=(2, len(dates))) for d in draws])
    size, rate = 200 * 10**size, 0.2 + 0.3 * rate
    usual = size * (1 + 0.15 * np.sin(2 * np.pi * (dates.day_of_week.to_numpy() / 7 + phase)))
    surprise = _persistent((0.04 + 0.05 * volatility) * shocks[:, 0])
    late = faults & (np.arange(len(dates)) >= days - FAULT_DAYS)
    store = np.arange(series)[:, None]
    visits = usual * np.exp(surprise) * np.where(late & (store == UPSTREAM_FAULT), 1.5, 1)
    sales = rate * visits * np.exp((0.02 + 0.05 * noise) * shocks[:, 1])
    sales *= np.where(late & (store == DOWNSTREAM_FAULT), 0.7, 1)
    visits_forecast = usual[:, day] * np.exp(PERSISTENCE**step * surprise[:, cutoff])

    known = np.where(day < days, 1, np.nan)
    names = [f"store_{at + 1:0{max(2, len(str(series)))}}" for at in range(series)]
    return pd.DataFrame(
        {
            "unique_id": pd.Index(names).repeat(len(day)),
            "ds": dates[np.tile(day, series)],
            "cutoff": dates[np.tile(cutoff, series)],
            "y": (known * sales[:, day]).round().ravel(),
            "y_hat": (rate * visits_forecast).round(2).ravel(),
            "y_given_x": (known * rate * visits[:, day]).round(2).ravel(),
        }
    )


def _persistent(shocks: Floats) -> Floats:
    for day in range(1, shocks.shape[1]):
        shocks[:, day] += PERSISTENCE * shocks[:, day - 1]
    return shocks
