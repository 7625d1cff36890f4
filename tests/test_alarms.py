import pickle

import numpy as np
import pandas as pd
import pytest

import srcp

from helpers import rows

pytestmark = pytest.mark.xdist_group("alarms")


@pytest.mark.parametrize("stage", ["upstream", "downstream"])
@pytest.mark.parametrize("change", ["slope", "level", "noise"])
def test_the_right_stage_is_named_soon(stage, change):
    right, delays, starts = [], [], []
    for seed in range(200):
        w, *noise = np.random.default_rng(seed).normal(size=(3, 600))
        at = ["upstream", "downstream"].index(stage)
        noise[at][400:] += {"slope": 5 * w, "level": 4 + 0 * w, "noise": 3 * noise[at]}[change][
            400:
        ]
        given = 12 * w + 4 * noise[0]
        first = srcp.StageMonitor().update(given + noise[1], 12 * w, given)[0]
        right.append(first.stage == stage and first.row >= 400)
        delays.append(first.row - 400)
        starts.append(abs(first.start - 400))
    assert np.mean(right) >= 0.95 and np.median(delays) <= 15 and np.median(starts) <= 3


@pytest.mark.parametrize("kind", ["continuous", "ties", "overlapping"])
def test_false_alarms_stay_under_the_level(kind):
    alarmed, horizon = [], 6 if kind == "overlapping" else 1
    for seed in range(300):
        noise = np.random.default_rng(seed).normal(size=(2, 1500))
        noise = np.round(noise) if kind == "ties" else noise
        first, second = (np.convolve(one, np.ones(horizon), "valid") for one in noise)
        monitor = srcp.StageMonitor(level=0.1, horizon=horizon, memory=30, seed=seed)
        alarmed.append(bool(monitor.update(first + second, 0 * first, first)))
    assert np.mean(alarmed) <= 0.1


def test_a_stream_equals_the_batch_and_its_memory_is_flat():
    data, monitor, alarms = rows(1500, shift=700), srcp.StageMonitor(), []
    for row in range(1500):
        alarms += monitor.update(*(column[row] for column in data))
        if row == 300:
            size, monitor = len(pickle.dumps(monitor)), pickle.loads(pickle.dumps(monitor))
    assert alarms and alarms == list(srcp.diagnose(*data).iloc[:, :4].itertuples(index=False))
    assert abs(len(pickle.dumps(monitor)) - size) < 50


def test_a_recovery_is_no_alarm_and_watching_restarts():
    y, y_hat, given = rows(2000)
    extra = 20.0 * np.isin(np.arange(2000) // 400, [1, 3])
    index = pd.date_range("2020-01-01", periods=2000)
    alarms = srcp.diagnose(pd.Series(y + extra, index), y_hat, given)
    assert list(alarms.stage) == ["downstream"] * 2 and list(alarms.row // 20 * 20) == [400, 1200]
    assert list(alarms.time) == list(index[alarms.row]) and (alarms.evidence >= 100).all()


def test_upstream_is_watched_without_outcomes():
    _, y_hat, given = rows(600, shift=400)
    assert list(srcp.diagnose(np.full(600, np.nan), y_hat, given).stage) == ["upstream"]


def test_constant_and_empty_input():
    for count in (0, 500):
        alarms = srcp.diagnose(*np.zeros((3, count)))
        assert alarms.empty and list(alarms.columns) == [
            "row",
            "stage",
            "start",
            "evidence",
            "ratio",
            "kind",
        ]
