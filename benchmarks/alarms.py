"""The alarms' delays and false-alarm rates, at the default level of 0.01."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import srcp
from srcp.models.least_squares import LeastSquares
from srcp.output.tables import markdown

TRAIN, SHIFT, ROWS = 500, 900, 1300
SHIFTS = [("slope", 5), ("slope", 1), ("level", 5), ("level", 3), ("level", 1)]
SHIFTS += [("noise", 4), ("noise", 3), ("noise", 2)]


def first_alarm(seed: int, stage: str, kind: str, size: float) -> srcp.Alarm | None:
    """The structural stream's stages, fitted on 500 rows; one shifts 400 rows later."""
    w, *noise = np.random.default_rng(seed).normal(size=(3, ROWS))

    def through(name: str, inputs: np.ndarray, slope: float, own: np.ndarray) -> np.ndarray:
        change = {"slope": size * inputs, "level": size, "noise": (size - 1) * own}[kind]
        return slope * inputs + own + change * (np.arange(ROWS) >= SHIFT) * (name == stage)

    x = through("upstream", w, 3, noise[0])
    y = through("downstream", x, 4, noise[1])
    model = srcp.TwoStageRegressor(LeastSquares(), LeastSquares())
    model.fit(w[:TRAIN, None], y[:TRAIN], x=x[:TRAIN])
    stream = y[TRAIN:], model.predict(w[TRAIN:, None]), model.predict_given_x(x[TRAIN:])
    return next(iter(srcp.StageMonitor().update(*stream)), None)


def detection(stage: str, kind: str, size: float) -> dict[str, str]:
    alarms, at = [first_alarm(seed, stage, kind, size) for seed in range(200)], SHIFT - TRAIN
    right = [alarm for alarm in alarms if alarm and alarm.stage == stage and alarm.row >= at]
    delays = [alarm.row - at for alarm in right] + [np.inf] * (len(alarms) - len(right))
    return {
        "stage": stage,
        "shift": f"{kind} {'x' if kind == 'noise' else '+'}{size}",
        "right stage first": f"{len(right) / len(alarms):.1%}",
        "median delay": f"{np.median(delays):g}",
        "median error of start": f"{np.median([abs(alarm.start - at) for alarm in right]):g}",
    }


def false_alarms(name: str, taps: list[float], phi: float) -> dict[str, str]:
    row = {"errors": name}
    for horizon in (1, 6, 20):
        alarmed = []
        for seed in range(1000):
            noise = np.random.default_rng(seed).normal(size=(2, 2200))
            first, second = lfilter(taps, [1, -phi], noise)[:, 200:]
            monitor = srcp.StageMonitor(horizon=horizon)
            alarmed.append(bool(monitor.update(first + second, 0 * first, first)))
        row[f"horizon={horizon}"] = f"{np.mean(alarmed):.1%}"
    return row


if __name__ == "__main__":
    found = [detection(stage, *shift) for stage in ("upstream", "downstream") for shift in SHIFTS]
    print(markdown(pd.DataFrame(found)))
    processes = [("independent", [1.0], 0.0), ("overlapping by 6 rows", [1.0] * 6, 0.0)]
    processes += [(f"AR(1), {phi}", [1.0], phi) for phi in (0.3, 0.5, 0.8, 0.95)]
    print(markdown(pd.DataFrame([false_alarms(*process) for process in processes])))
