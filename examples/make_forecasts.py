"""Write forecasts.csv: simulated daily demand, whose upstream forecast drifts from day 300."""

from pathlib import Path

import numpy as np
import pandas as pd

random, days = np.random.default_rng(0), np.arange(400)
visits_forecast = 200 + 30 * np.sin(2 * np.pi * days / 90)
visits = visits_forecast + random.normal(0, 6, 400) + (days >= 300) * random.normal(20, 10, 400)
frame = pd.DataFrame(
    {
        "date": pd.date_range("2025-01-01", periods=400),
        "y": 0.5 * visits + random.normal(0, 4, 400),
        "y_hat": 0.5 * visits_forecast,
        "y_given_x": 0.5 * visits,
    }
)
frame.loc[399, ["y", "y_given_x"]] = np.nan  # tomorrow
frame.to_csv(Path(__file__).with_name("forecasts.csv"), index=False, float_format="%.2f")
