"""Verdicts on the stages of many series. Each is an answer, and the detail behind it."""

import math
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from srcp.base.errors import some
from srcp.base.text import figure, label, moment
from srcp.diagnosis.gain import STAGES

NEITHER, UNCLEAR = "neither", "cannot tell"
WORDS = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")
SURPRISE = 0.05  # a count of alarms that chance would reach less often than this
MOST_NAMED = 3


def advice(low: ArrayLike, high: ArrayLike) -> np.ndarray:
    """From the gains' bounds, of shape (series, stage): a stage, NEITHER or UNCLEAR.

    A stage is named when its whole interval lies above zero and above the other stage's.
    """
    low, high = np.asarray(low), np.asarray(high)
    clear = low > np.maximum(high[:, ::-1], 0)
    return np.select([*clear.T, (high <= 0).all(axis=1)], [*STAGES, NEITHER], UNCLEAR)


def unless_outlying(advised: np.ndarray, without: np.ndarray) -> np.ndarray:
    """No advice stands that the gains `without` outliers contradict. They are NaN if none are."""
    leader = np.where(without[:, 0] > without[:, 1], *STAGES)
    return np.where(np.isnan(without[:, 0]) | (advised == leader), advised, UNCLEAR)


def effect(gain: float) -> str:
    """What a mend would do to the error, as "remove 16%" or "add 14%"."""
    if gain < -9:
        return f"multiply it by {figure(1 - gain)}"
    return f"remove {gain:z.0%}" if gain > -0.005 else f"add {-gain:.0%}"


def growth(ratio: float) -> str:
    return f"{ratio:,.1f} times as large" if math.isfinite(ratio) else "up from zero"


def fleet_stage_verdict(stages: pd.DataFrame, unit: str = "series") -> tuple[str, str]:
    """From a row for each series and stage: `series`, `stage`, `rows` and `stage_columns`.

    Where `recent_low` and `recent_high` bound `recent_gain`, clear recent rows decide the advice.
    """
    names, column = _by_stage(stages)
    if not len(names):
        return "Cannot tell which stage to mend.", "There is no measured error to split."
    advised = advice(column["gain_low"], column["gain_high"])
    if "gain_without_outliers" in column:
        advised = unless_outlying(advised, column["gain_without_outliers"])
    now = advised
    if "recent_low" in column:
        lately = advice(column["recent_low"], column["recent_high"])
        now = np.where(lately == UNCLEAR, advised, lately)
    counts = {one: int((now == one).sum()) for one in (*STAGES, NEITHER, UNCLEAR)}
    sentences = [_by_count(counts, column["gain"], unit), _by_error(names, column)]
    if "recent_gain" in column:
        recent = column["recent_gain"]
        sentences.append(f"On recent rows the larger gain is {_larger(recent, unit)}.")
    if (now != advised).any():
        sentences.append(
            f"The advice for {_named(names[now != advised])} rests on recent rows. "
            f"Over the whole history the larger gain is {_larger(column['gain'], unit)}."
        )
    if "gain_without_outliers" in column:
        sentences.append(_without_outliers(names, column, unit))
    if unmeasured := len(stages) // 2 - len(names):
        sentences.append(f"There is no error to split in {_number(unmeasured)} more.")
    return _headline(counts, unit), " ".join(filter(None, sentences))


def _by_stage(stages: pd.DataFrame) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """The series that have a gain, and each numeric column in the shape (series, stage)."""
    first, second = (stages[stages["stage"] == stage].set_index("series") for stage in STAGES)
    if not first.index.equals(second.index):
        second = second.reindex(first.index)
    kept = first["gain"].notna().to_numpy()
    numeric = first.select_dtypes("number")
    columns = {name: np.column_stack([first[name], second[name]])[kept] for name in numeric}
    return first.index.to_numpy()[kept], columns


def _headline(counts: dict[str, int], unit: str) -> str:
    if not any(counts[one] for one in (*STAGES, NEITHER)):
        return f"Cannot tell which stage to mend in any of the {unit}."
    named = {one: counts[one] for one in (*STAGES, NEITHER)}
    unclear = f"; cannot tell in {_number(counts[UNCLEAR])}" if counts[UNCLEAR] else ""
    return f"The stage to mend first is {_tallied(named, unit)}{unclear}."


def _by_count(counts: dict[str, int], gains: np.ndarray, unit: str) -> str:
    if counts[UNCLEAR]:
        return f"By count of {unit}, certain or not, the larger gain is {_larger(gains, unit)}."
    first, second = (counts[stage] for stage in STAGES)
    if first == second:
        return f"By count of {unit}, neither stage leads."
    return f"By count of {unit}, {STAGES[second > first]} leads."


def _by_error(names: np.ndarray, column: dict[str, np.ndarray]) -> str:
    weights = column["rows"][:, 0] * column["total_error"][:, 0]
    gains = weights @ column["gain"] / weights.sum()
    first, second = (effect(gain) for gain in gains)
    leader = "neither stage" if first == second or gains.max() <= 0 else STAGES[gains.argmax()]
    text = (
        f"By total error, {leader} leads: perfect inputs everywhere would {first}, "
        f"and perfect downstream models would {second}."
    )
    heaviest = weights.max() / weights.sum()
    if len(names) > 1 and heaviest > max(0.5, 1.5 / len(names)):
        text += f" Of that error, {heaviest:.0%} is in {_named(names[[weights.argmax()]])}."
    return text


def _without_outliers(names: np.ndarray, column: dict[str, np.ndarray], unit: str) -> str:
    without = column["gain_without_outliers"]
    if not (has := ~np.isnan(without[:, 0])).any():
        return ""
    gains = np.where(has[:, None], without, column["gain"])
    return (
        f"Outliers hold much of the error in {_named(names[has])}. Without them the larger gain "
        f"is {_larger(gains, unit)}."
    )


def fleet_alarm_verdict(
    alarms: pd.DataFrame, series_count: int, chance: float, unit: str = "series"
) -> tuple[str, str]:
    """From a row for each alarm: `series`, `stage`, `ratio`, and any `kind` and `start_time`."""
    expected = f"{chance:,.0f}" if chance >= 10 else f"{chance:.2g}"
    by_chance = f"With no change at all, chance would bring up to about {expected}"
    if alarms.empty:
        return f"No alarm in {_counted(series_count, unit)}.", f"{by_chance}."
    upstream = int((alarms["stage"] == STAGES[0]).sum())
    usual = _poisson_tail(len(alarms), chance) > SURPRISE
    within = ". That could explain their number, so judge each by its size" if usual else ""
    largest = alarms.nlargest(MOST_NAMED, "ratio").to_dict("records")
    detail = (
        f"Alarms: {upstream:,} upstream, {len(alarms) - upstream:,} downstream. "
        f"{by_chance}{within}. Largest first: {'; '.join(map(_alarm_text, largest))}."
    )
    return f"{alarms['series'].nunique():,} of {series_count:,} {unit} raised an alarm.", detail


def _poisson_tail(count: int, mean: float) -> float:
    """The chance of `count` or more."""
    if mean <= 0:
        return 0.0
    fewer = np.arange(count)
    log_factorials = np.log(np.maximum(fewer, 1)).cumsum()
    return float(1 - np.exp(fewer * math.log(mean) - mean - log_factorials).sum())


def _alarm_text(alarm: dict[Any, Any]) -> str:
    kind = f" ({alarm['kind']})" if "kind" in alarm else ""
    start = f" from {moment(alarm['start_time'])}" if "start_time" in alarm else ""
    return f"{alarm['series']}, {alarm['stage']} errors {growth(alarm['ratio'])}{kind}{start}"


def _larger(gains: np.ndarray, unit: str) -> str:
    ahead = (gains > gains[:, ::-1]).sum(axis=0).tolist()
    return _tallied(dict(zip(STAGES, ahead, strict=True)), unit) or "in neither stage"


def _tallied(counts: dict[str, int], unit: str) -> str:
    """As "downstream in three series, upstream in two"."""
    ranked = sorted((pair for pair in counts.items() if pair[1]), key=lambda pair: -pair[1])
    return ", ".join(
        f"{name} in {_number(count) if place else _counted(count, unit)}"
        for place, (name, count) in enumerate(ranked)
    )


def _counted(count: int, unit: str) -> str:
    return f"{_number(count)} {'seed' if (count, unit) == (1, 'seeds') else unit}"


def _number(count: int) -> str:
    return WORDS[count] if count < len(WORDS) else f"{count:,}"


def _named(names: np.ndarray) -> str:
    rest = f" and {len(names) - MOST_NAMED:,} more" if len(names) > MOST_NAMED else ""
    return some(label(name, 60) for name in names[:MOST_NAMED]) + rest
