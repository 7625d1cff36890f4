"""A result's plain answers, for the terminal and the report alike."""

import math
from typing import NamedTuple

from srcp.base.errors import some
from srcp.base.text import figure, moment
from srcp.scoring.results import Result, Track

EVEN_SHARE = 0.05  # a share this near one half names no stage
PERSISTENT = 0.3  # an autocorrelation from which false alarms become noticeably more common
METRIC_LABELS = {
    "coverage": "Coverage",
    "coverage_answered": "Coverage when answered",
    "abstention_rate": "Abstention rate",
    "fallback_rate": "Fallback rate",
    "mean_half_width": "Mean half-width",
    "interval_score": "Interval score",
    "min_window_coverage": "Worst window",
    "scored_rows": "Scored rows",
    "upstream_error_share": "Upstream share of error",
    "fits": "Stage refits",
}


class Finding(NamedTuple):
    question: str
    answer: str
    detail: str


def findings(result: Result) -> list[Finding]:
    return [
        Finding("Is coverage on target?", *_coverage(result)),
        Finding("How wide are the intervals?", *_width(result)),
        Finding("Which stage carries the error?", *_stage(result)),
        Finding("Since when?", *_onset(result)),
    ]


def shown(name: str, value: float) -> str:
    if not math.isfinite(value):
        return "n/a"
    if name in ("scored_rows", "fits"):
        return f"{value:,.10g}"
    return figure(value) if name in ("mean_half_width", "interval_score") else f"{value:.3f}"


def _coverage(result: Result) -> tuple[str, str]:
    found, target = result.metrics, 1 - result.scoring.alpha
    rows = int(result.table["scored_rows"].sum())
    if rows == 0:
        return "Too few rows to tell.", "No row past warm-up has an outcome yet."
    gap, margin = found["coverage"] - target, 2 * math.sqrt(target * (1 - target) / rows)
    verdict = "on target" if abs(gap) <= margin else "below target" if gap < 0 else "above target"
    detail = (
        f"{found['coverage']:.1%} of {rows:,} outcomes were covered, against {100 * target:g}%. "
        f"Chance allows {100 * margin:.1f} points either way on independent rows."
    )
    if len(result.tracks) == 1 and rows > (window := result.scoring.window):
        detail += f" Over the last {window} it is {result.tracks[0].latest_coverage:.1%}."
    if found["abstention_rate"]:
        detail += (
            f" It abstained on {100 * found['abstention_rate']:.3g}% of rows, counted as misses."
        )
    if found["fallback_rate"]:
        detail += (
            f" It fell back to the largest recent error on {100 * found['fallback_rate']:.3g}%."
        )
    return f"Coverage is {verdict}.", detail


def _width(result: Result) -> tuple[str, str]:
    half_width = result.metrics["mean_half_width"]
    answer = "No scored row has an interval."
    if math.isfinite(half_width):
        answer = f"The mean half-width is {figure(half_width)}."
    if len(result.tracks) > 1:
        return answer, f"That is over all {len(result.tracks):,} {_units(result)}, in units of y."
    frame = result.tracks[0].frame
    last, when = frame.iloc[-1], moment(frame.index[-1])
    if last["status"] not in ("ok", "fallback"):
        return answer, f"The newest row ({when}) has no interval: its status is {last['status']}."
    return answer, f"The newest interval ({when}) is {last['lower']:.6g} to {last['upper']:.6g}."


def _stage(result: Result) -> tuple[str, str]:
    share = result.metrics["upstream_error_share"]
    if not any(track.staged for track in result.tracks):
        return "Not known.", "Splitting the error needs y_given_x."
    if math.isnan(share):
        return "Neither.", "There is no measured error to split."
    stage = "upstream" if share > 0.5 else "downstream"
    answer = f"The {stage} stage carries most of the error."
    if abs(share - 0.5) < EVEN_SHARE:
        answer = "The upstream and downstream stages share the error about evenly."
    return answer, f"Upstream (w to x) has {share:.0%} of it, downstream (x to y) {1 - share:.0%}."


def _onset(result: Result) -> tuple[str, str]:
    if not any(track.staged for track in result.tracks):
        return "Not known.", "Alarms need y_given_x."
    level = f"{100 * result.scoring.level:g}%"
    if len(result.tracks) > 1:
        alarmed = [track for track in result.tracks if track.alarms]
        upstream = sum(track.alarms[0].stage == "upstream" for track in alarmed)
        detail = f"The first alarm was upstream in {upstream}, downstream in "
        detail += f"{len(alarmed) - upstream}: {some(track.name for track in alarmed)}. "
        return (
            f"{len(alarmed):,} of {len(result.tracks):,} {_units(result)} raised an alarm.",
            f"{detail if alarmed else ''}By chance alone, up to {level} would.",
        )
    track = result.tracks[0]
    if not track.alarms:
        horizon = result.scoring.horizon
        slow = f" At horizon {horizon}, an alarm needs about {horizon} times as many rows."
        return "No stage has raised an alarm.", _lead(track) + slow * (horizon > 1)
    at, last = track.frame.index, track.alarms[-1]
    each = (f"{a.stage} at {moment(at[a.row])}" for a in reversed(track.alarms))
    detail = f"Alarms, newest first: {some(each, 4)}. {_lead(track)}"
    if track.persistence > PERSISTENT:
        detail += f" The errors are autocorrelated, so false alarms are likelier than {level}."
    return f"The {last.stage} error grew from about {moment(at[last.start])}.", detail


def _lead(track: Track) -> str:
    if track.lead is None:
        return ""
    stage, row = track.lead
    since = "throughout" if row is None else f"since {moment(track.frame.index[row])}"
    return f"On a {track.stage_window}-row mean, the {stage} error has been the larger {since}."


def _units(result: Result) -> str:
    return "seeds" if result.unit == "seed" else "series"
