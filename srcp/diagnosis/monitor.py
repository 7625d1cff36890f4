"""Watch each stage's error, in a stream or over logged rows."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from srcp.base import checks
from srcp.base.checks import Floats
from srcp.base.errors import InputError
from srcp.diagnosis import martingale

STAGES = ("upstream", "downstream")
REFERENCE_ROWS = 50


class Alarm(NamedTuple):
    """`stage`'s errors grew from about row `start`, as `row` showed.

    `evidence` is an e-value; an alarm needs 1 / level.
    """

    row: int
    stage: str
    start: int
    evidence: float


def stage_errors(y: Floats, y_hat: Floats, y_given_x: Floats) -> tuple[Floats, Floats]:
    """U and R2. Unlike dR1, U does not move when only the downstream stage shifts."""
    return np.abs(y_given_x - y_hat), np.abs(y - y_given_x)


class StageMonitor:
    """Raises an alarm when one stage's errors grow, then watches that stage afresh.

    On exchangeable rows the chance of any false alarm, however long the run, is at most `level`.
    Forecasts that overlap are not exchangeable, so rows are only compared with those a multiple
    of `horizon` away, at the price of later alarms. Each stage keeps `memory` errors for each of
    those phases. `seed` fixes the tie-breaking.
    """

    def __init__(
        self, level: float = 0.01, horizon: int = 1, memory: int = 500, seed: int = 0
    ) -> None:
        self.level = checks.probability("level", level)
        self.horizon = checks.whole("horizon", horizon)
        self.rows_seen = 0
        shape = (len(STAGES), self.horizon)
        self._watches = np.zeros(shape, dtype=martingale.WATCH)
        self._samples = np.zeros((*shape, checks.whole("memory", memory, 10) + 1))
        self._recent = np.full((len(STAGES), memory), np.nan)
        # A stream of its own: data simulated from the same seed must not match the draws.
        self._random = np.random.default_rng([checks.whole("seed", seed, 0), 0xA1A])

    def update(self, y: ArrayLike, y_hat: ArrayLike, y_given_x: ArrayLike) -> list[Alarm]:
        """Take the next row or rows, in time order. With `y` NaN, upstream alone is watched."""
        if y_given_x is None:
            raise InputError("Alarms need y_given_x: the downstream prediction from the true x.")
        errors = stage_errors(*checks.rows(y, y_hat, y_given_x)[:3])
        draws = self._random.random((len(errors[0]), len(STAGES), 2))
        alarms = [
            alarm
            for stage in range(len(STAGES))
            for alarm in self._watch(stage, errors[stage], draws[:, stage].copy())
        ]
        self.rows_seen += len(draws)
        return sorted(alarms, key=lambda alarm: (alarm.row, -alarm.evidence))

    def _watch(self, stage: int, errors: Floats, draws: Floats) -> list[Alarm]:
        tests = self._watches.size  # they share `level` by the union bound
        watches, samples = self._watches[stage], self._samples[stage]
        history = np.concatenate([self._recent[stage], errors])
        memory = self._recent.shape[1]
        self._recent[stage] = history[-memory:]
        alarms: list[Alarm] = []
        done = 0
        while True:
            first_row = self.rows_seen + done
            position, capital, start = martingale.watch(
                watches, samples, errors[done:], draws[done:], first_row, tests / self.level
            )
            if position < 0:
                return alarms
            row, recent = first_row + position, history[done + position + 1 :][:memory]
            start = row - _rows_since_change(recent, row - int(start))
            alarms.append(Alarm(row, STAGES[stage], start, capital / tests))
            watches[:] = np.zeros_like(watches)
            done += position + 1


def _rows_since_change(recent: Floats, at_most: int) -> int:
    """Sharpen the start that the ranks suggest, which errs early, by the errors' sizes.

    It is the likeliest rise in a normal variance, against the rows just before that start.
    """
    before = recent[: max(len(recent) - at_most - 1, 0)][-REFERENCE_ROWS:]
    if not (before > 0).any():
        return at_most
    ratios = recent[: -at_most - 2 : -1] ** 2 / np.nanmean(before**2)  # newest first
    counts = np.cumsum(~np.isnan(ratios))
    rise = np.maximum(np.nancumsum(ratios) / counts, 1.0)
    return int(np.argmax(counts * (rise - 1 - np.log(rise))))


def diagnose(
    y: ArrayLike,
    y_hat: ArrayLike,
    y_given_x: ArrayLike,
    horizon: int = 1,
    level: float = 0.01,
    seed: int = 0,
) -> pd.DataFrame:
    """Every alarm of a `StageMonitor` on these rows: `row`, `stage`, `start` and `evidence`.

    Rows are positions. For Series, `time` and `start_time` give their index labels.
    """
    alarms = StageMonitor(level, horizon, seed=seed).update(y, y_hat, y_given_x)
    frame = pd.DataFrame(alarms, columns=list(Alarm._fields))
    frame = frame.astype({"row": int, "start": int, "evidence": float})
    index = checks.shared_index(y=y, y_hat=y_hat, y_given_x=y_given_x)
    if index is not None:
        frame["time"], frame["start_time"] = list(index[frame["row"]]), list(index[frame["start"]])
    return frame
