"""Policies that refit a pair while its stream runs, from outcomes already known."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from srcp.base import checks
from srcp.base.checks import Floats
from srcp.base.errors import InputError
from srcp.data.kinds import Rows
from srcp.diagnosis.monitor import STAGES, StageMonitor
from srcp.models.row_models import LEAST_TRAINING_ROWS, Pair, as_stream, training_rows

POLICIES = ("never", "schedule", "both", "alarmed", "once")
Refit = tuple[int, dict[str, int]]  # the row that the fit ends before, and each stage's first row


@dataclass
class Retraining:
    """`both` and `alarmed` act on an alarm, and fit on the rows since its estimated start."""

    policy: str
    every: int
    min_rows: int
    since: int | None
    at: int | None
    stages: Sequence[str]
    level: float

    def __post_init__(self) -> None:
        checks.choice("retrain.policy", self.policy, POLICIES)
        checks.whole("retrain.every", self.every, LEAST_TRAINING_ROWS)
        checks.whole("retrain.min_rows", self.min_rows, LEAST_TRAINING_ROWS)
        for stage in self.stages:
            checks.choice("retrain.stages", stage, STAGES)
        if self.policy == "once":
            since = checks.whole("retrain.since", self.since, 0)
            checks.whole("retrain.at", self.at, since + LEAST_TRAINING_ROWS)

    def forecast(self, pair: Pair, data: Rows, horizon: int) -> tuple[pd.DataFrame, int]:
        """The stream, and the number of times that a stage was refitted."""
        model, row, fits = pair.fit(data, training_rows(data, horizon)), data.train, 0
        y_hat, given = np.full((2, len(data.y)), np.nan)
        complete = ~np.isnan(np.column_stack([data.x, data.y]).sum(axis=1))
        while True:
            y_hat[row:], given[row:] = pair.predict(model, data, row)
            end, starts = self._next(row, data, y_hat, given, horizon)
            row = end - 1 + horizon  # the first to be predicted once those outcomes are known
            if not starts or row >= len(data.y):
                return as_stream(data, y_hat[data.train :], given[data.train :]), fits
            for stage, start in starts.items():
                rows = start + np.flatnonzero(complete[start:end])
                if len(rows) < LEAST_TRAINING_ROWS:
                    raise InputError(f"Rows {start} to {end} have too few outcomes to refit on.")
                pair.refit(model, stage, data, rows)
                fits += 1

    def _next(self, row: int, data: Rows, y_hat: Floats, given: Floats, horizon: int) -> Refit:
        """The next refit of a pair that has been predicting since `row`."""
        if self.policy == "schedule":
            end = row + self.every - (horizon - 1) * (row > data.train)
            return end, dict.fromkeys(STAGES, end - self.every)
        if self.policy == "once" and self.at and row == data.train < self.at:
            return self.at, dict.fromkeys(self.stages, self.since or 0)
        if self.policy in ("never", "once"):
            return row, {}
        # A refit changes the errors, so each fit is watched by a fresh monitor.
        alarms = StageMonitor(self.level, horizon).update(data.y[row:], y_hat[row:], given[row:])
        end, starts = row, dict[str, int]()
        for alarm in alarms:
            if starts and row + alarm.row >= end:
                break
            end = max(end, row + alarm.row + 1, row + alarm.start + self.min_rows)
            for stage in STAGES if self.policy == "both" else (alarm.stage,):
                starts[stage] = row + alarm.start
        return end, starts
