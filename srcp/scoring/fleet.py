"""What a report needs to know about many series."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

RECENT_ROWS = 100  # about how many outcomes `recent_coverage` remembers


@dataclass(eq=False)
class Fleet:
    """The scores of a table of forecasts. `series` is one text label in every frame.

    Times are timestamps, periods or step numbers. Bounds may be infinite.

    Attributes:
        coverages: The targets, in percent.
        side: "both", "upper" or "lower".
        metrics: A row for each series, step and target: series, step, level (the target in
            percent), scored_rows, coverage, recent_coverage (exponentially weighted),
            abstention_rate, warmup_rows, mean_half_width, interval_score, and overlap (how many
            of those forecasts await their outcome at once). Without cutoffs the step is 1.
        stages: A row for each series and stage: series, stage, rows, share, gain, gain_low,
            gain_high, recent_gain, and what else `fleet_stage_verdict` reads.
            Empty without `y_given_x`.
        alarms: series, stage, time, start_time, ratio, kind, evidence, and age (the series'
            outcomes since the alarm).
        chance_alarms: How many alarms chance alone would bring.
        latest: Each series' next interval: series, time, step, y_hat, status, and lower and upper
            at the widest target; and watched, the outcomes that its alarms have seen.
        history: Given names and a count, the newest forecast of each series' last so many
            times, then the further steps of its newest cutoff: series, time, step, y, y_hat,
            y_given_x, lower, upper, status. It costs time for each series.
        outliers: series, time, and share (of the series' error), each series' largest first.
    """

    title: str
    coverages: list[float]
    side: str
    metrics: pd.DataFrame
    stages: pd.DataFrame
    alarms: pd.DataFrame
    chance_alarms: float
    latest: pd.DataFrame
    history: Callable[[Sequence[str], int], pd.DataFrame]
    notes: list[str] = field(default_factory=list)
    settings: dict[str, Any] = field(default_factory=dict)
    outliers: pd.DataFrame = field(default_factory=pd.DataFrame)
