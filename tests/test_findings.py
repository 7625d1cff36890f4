import numpy as np
import pandas as pd
import pytest

from srcp.output.digits import bounds_text
from srcp.scoring.results import Scoring, Track


def frame_of(covered, warmup=0):
    y = np.where(covered, 0.0, 2.0)
    status = np.where(np.arange(len(y)) < warmup, "warmup", "ok")
    columns = {"y": y, "y_hat": 0.0, "y_given_x": 0.0, "lower": -1.0, "upper": 1.0, "radius": 1.0}
    return pd.DataFrame(columns | {"status": status, "covered": pd.array(covered, "boolean")})


@pytest.mark.parametrize(
    ("lead_in", "warmup", "start"),
    [
        (0, 0, [np.nan] * 3),
        (2, 0, [np.nan, 0.5, 0.75]),
        (99, 0, [0.25, 0.5, 0.75]),
        (99, 5, [np.nan, np.nan, 0.75]),
    ],
)
def test_windows_reach_back_by_the_lead_in_but_not_into_warm_up(lead_in, warmup, start):
    frame = frame_of(np.arange(14) >= 6, warmup)
    track = Track("", frame, Scoring(0.1, 1, 4, 0.01, lead_in), first_scored=6)
    np.testing.assert_array_equal(track.coverage, start + [1.0] * 5)
    assert track.metrics["min_window_coverage"] == np.nanmin([*start, 1])
    assert track.metrics["coverage"] == 1


@pytest.mark.parametrize(
    ("lower", "upper", "text"),
    [
        (6700000096.123, 6700000103.9, "6,700,000,096.12 to 6,700,000,103.90"),
        (92.14, 104.61, "92.1 to 104.6"),
        (-0.001, 2500.2, "0 to 2,500"),
        (1.00001e-9, 1.00003e-9, "1.0000100e-09 to 1.0000300e-09"),
        (0, np.inf, "0 to inf"),
        (5, 5, "5 to 5"),
        (np.nan, np.nan, "empty"),
    ],
)
def test_bounds_are_told_apart(lower, upper, text):
    assert bounds_text(lower, upper) == text
