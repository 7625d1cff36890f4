"""The tables of docs/diagnosis.md: false alarms, delays, real streams, and the gain's coverage."""

import argparse
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import srcp
from srcp.diagnosis import gain
from srcp.diagnosis.monitor import STAGES, TESTS, SizedAlarm
from srcp.output.tables import markdown

ROWS, BURN_IN, WITHIN = 2000, 200, 200
FAULT_POSITIONS = np.arange(0.3, 0.81, 0.05)
SETTINGS = [("ranks", 0.01), *(("record", level) for level in (0.1, 0.01, 1e-3))]
Change = Callable[[np.ndarray], np.ndarray]
Stream = tuple[int, np.ndarray]  # a horizon, and the two stages' signed errors


def garch(shock: float, carry: float) -> Change:
    def clustered(noise: np.ndarray) -> np.ndarray:
        errors, variance = np.empty_like(noise), np.ones(noise.shape[:-1])
        for row in range(noise.shape[-1]):
            errors[..., row] = np.sqrt(variance) * noise[..., row]
            variance = 1 - shock - carry + shock * errors[..., row] ** 2 + carry * variance
        return errors

    return clustered


def arma(phi: float, taps: tuple[float, ...] = (1.0,)) -> Change:
    return lambda noise: lfilter(taps, [1, -phi], noise)


def cycle(period: int, spread: Change) -> Change:
    """Each run starts at its own phase, from 0 to 1."""

    def cyclic(noise: np.ndarray) -> np.ndarray:
        starts = np.linspace(0, 1, len(noise))[:, None, None]
        return noise * spread((starts + np.arange(noise.shape[-1]) / period) % 1)

    return cyclic


PROCESSES: dict[str, tuple[int, Change]] = {
    "independent": (1, lambda noise: noise),
    "independent, Cauchy": (1, lambda noise: noise / noise[::-1]),
    **{f"AR(1), {phi}": (1, arma(phi)) for phi in (0.5, 0.8, 0.95, -0.8)},
    "ARMA(1, 1), 0.7 and 0.5": (1, arma(0.7, (1.0, 0.5))),
    **{f"overlapping, horizon {h}": (h, arma(0, (1.0,) * h)) for h in (6, 24, 200)},
    "overlapping by 6, horizon not given": (1, arma(0, (1.0,) * 6)),
    "spread x3 on 2 rows in 7": (1, cycle(7, lambda phase: 1 + 2 * (phase < 2 / 7))),
    "spread x3 on 8 rows in 24": (1, cycle(24, lambda phase: 1 + 2 * (phase < 1 / 3))),
    "spread x3 on 48 rows in 168": (1, cycle(168, lambda phase: 1 + 2 * (phase < 2 / 7))),
    "spread 1 to 3 over 365 rows": (1, cycle(365, lambda phase: 2 + np.sin(2 * np.pi * phase))),
    **{f"GARCH {a}, {b}": (1, garch(a, b)) for a, b in ((0.1, 0.85), (0.15, 0.8), (0.1, 0.88))},
    "GARCH 0.05, 0.94": (1, garch(0.05, 0.94)),
}
SHIFTS: list[tuple[str, str, int, Change]] = [
    ("spread x4", "spread", 400, lambda errors: 4 * errors),
    ("spread x3", "spread", 400, lambda errors: 3 * errors),
    ("spread x2", "spread", 400, lambda errors: 2 * errors),
    ("bias of 5", "bias", 400, lambda errors: errors + 5),
    ("bias of 3", "bias", 400, lambda errors: errors + 3),
    ("bias of 1", "bias", 400, lambda errors: errors + 1),
    ("spread x4", "spread", 200, lambda errors: 4 * errors),
    ("spread x4", "spread", 100, lambda errors: 4 * errors),
    ("spread x6", "spread", 100, lambda errors: 6 * errors),
    ("spread x6", "spread", 50, lambda errors: 6 * errors),
]


def alarms_of(errors: np.ndarray, horizon: int, test: str, level: float = 0.01) -> list[SizedAlarm]:
    monitor = srcp.StageMonitor(level, horizon, test=test)
    return monitor.update(errors.sum(axis=0), np.zeros(errors.shape[1]), errors[0])


def simulated(name: str, runs: int, seed: int) -> np.ndarray:
    noise = np.random.default_rng(seed).normal(size=(runs, 2, BURN_IN + ROWS))
    return PROCESSES[name][1](noise)[..., BURN_IN:]


def false_alarms(name: str, runs: int) -> dict[str, str]:
    row, streams = {"errors": name}, simulated(name, runs, seed=101)
    for test in TESTS:
        counts = np.array([len(alarms_of(one, PROCESSES[name][0], test)) for one in streams])
        row[test] = f"{np.mean(counts > 0):.1%}"
        if test == "record":
            row["its alarms in 1,000 rows"] = f"{1000 * counts.mean() / ROWS:.3f}"
    return row


def detection(name: str, kind: str, at: int, change: Change, runs: int) -> dict[str, str]:
    row = {"shift": name, "at row": str(at)}
    streams = np.random.default_rng(102).normal(size=(runs, 2, at + 400))
    for run, errors in enumerate(streams):
        errors[run % 2, at:] = change(errors[run % 2, at:])
    for test in TESTS:
        firsts = [(alarms_of(one, 1, test)[:1], STAGES[run % 2]) for run, one in enumerate(streams)]
        right = [a for first, stage in firsts for a in first if a.stage == stage and a.row >= at]
        delay = np.median([alarm.row - at for alarm in right] + [np.inf] * (runs - len(right)))
        row[f"{test}: found, delay"] = f"{len(right) / runs:.0%}, {delay:g}".replace("inf", "none")
        if test == "record":
            row["error of start"] = f"{np.median([abs(alarm.start - at) for alarm in right]):g}"
            row["ratio"] = f"{np.median([alarm.ratio for alarm in right]):.1f}"
            row["right kind"] = f"{np.mean([alarm.kind == kind for alarm in right]):.0%}"
    return row


def planted(stream: Stream, position: float, test: str, level: float) -> Iterator[float]:
    """For each stage, a spread and a bias: the delay of a right first alarm, or NaN."""
    horizon, errors = stream
    at = int(position * errors.shape[1])
    for stage, name in enumerate(STAGES):
        for scale, bias in ((4, 0), (1, 4 * np.abs(errors[stage]).mean())):
            faulty = errors[:, : at + WITHIN].copy()
            faulty[stage, at:] = scale * faulty[stage, at:] + bias
            after = [alarm for alarm in alarms_of(faulty, horizon, test, level) if alarm.row >= at]
            yield after[0].row - at if after and after[0].stage == name else np.nan


def on_real(streams: list[Stream], test: str, level: float) -> dict[str, str]:
    counts = np.array([len(alarms_of(errors, horizon, test, level)) for horizon, errors in streams])
    rows = np.array([errors.shape[1] for _, errors in streams]) / 1000
    delays = np.array(
        [[list(planted(one, at, test, level)) for at in FAULT_POSITIONS] for one in streams]
    )
    found = ~np.isnan(delays)
    return {
        "test": test,
        "level": f"{level:g}",
        "alarms in 1,000 rows": f"{counts.sum() / rows.sum():.2f} ({max(counts / rows):.1f})",
        "found at 60%": f"{found[:, np.isclose(FAULT_POSITIONS, 0.6)].mean():.0%}",
        "found anywhere": f"{found.mean():.0%} ({found.mean(axis=(1, 2)).min():.0%})",
        "spread": f"{found[..., ::2].mean():.0%}",
        "bias": f"{found[..., 1::2].mean():.0%}",
        "median delay": f"{np.nanmedian(delays):g}",
    }


def signed_errors(log: pd.DataFrame) -> np.ndarray:
    log = log.dropna(subset=["y", "y_hat", "y_given_x"])
    return np.stack([log["y_given_x"] - log["y_hat"], log["y"] - log["y_given_x"]])


def folder_streams(folder: Path) -> list[Stream]:
    listed = pd.read_csv(folder / "index.csv")[["name", "horizon"]].to_numpy()
    return [(h, signed_errors(pd.read_csv(folder / f"{name}.csv"))) for name, h in listed]


def table_streams(path: Path) -> list[Stream]:
    """Steps 1, 7 and 14 of each series in a table of daily cutoffs."""
    table = pd.read_csv(path, parse_dates=["ds", "cutoff"]).sort_values("ds")
    groups = table.groupby(["unique_id", (table["ds"] - table["cutoff"]).dt.days])
    return [(step, signed_errors(log)) for (_, step), log in groups if step in (1, 7, 14)]


def gain_coverage(name: str, runs: int) -> dict[str, str]:
    """The two errors partly cancel. The true gain is that of all runs together."""
    first, second = simulated(name, runs, seed=103).transpose(1, 0, 2)
    second = 0.5 * second - 0.3 * first
    truth = 1 - np.abs([second, first]).mean(axis=(1, 2)) / np.abs(first + second).mean()
    row = {"errors": name}
    for rows in (100, 300, ROWS):
        logs = zip((first + second)[:, :rows], first[:, :rows], strict=True)
        tallies = np.array([gain.tally_of(y, 0 * y, given) for y, given in logs])
        found = gain.stage_columns(tallies, PROCESSES[name][0])
        covered = (found["gain_low"] <= truth) & (truth <= found["gain_high"])
        row[f"{rows:,} rows"] = f"{covered.mean():.0%}"
    return row


def show(rows: list[dict[str, str]]) -> None:
    print(markdown(pd.DataFrame(rows)), flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("streams", nargs="?", type=Path, help="logs, with index.csv: name, horizon")
    parser.add_argument("--table", type=Path, help="unique_id, ds, cutoff, y, y_hat, y_given_x")
    parser.add_argument("--runs", type=int, default=1000, help="of each simulation; 0 for none")
    arguments = parser.parse_args()
    if arguments.runs:
        show([false_alarms(name, arguments.runs) for name in PROCESSES])
        show([detection(*shift, arguments.runs) for shift in SHIFTS])
        stationary = ["independent", "AR(1), 0.5", "AR(1), 0.8", "AR(1), 0.95"]
        stationary += ["overlapping, horizon 6", "GARCH 0.1, 0.85"]
        show([gain_coverage(name, arguments.runs) for name in stationary])
    if arguments.streams:
        show([on_real(folder_streams(arguments.streams), *setting) for setting in SETTINGS])
    if arguments.table:
        show([on_real(table_streams(arguments.table), test, 0.01) for test in TESTS])
