"""A result's plain answers, for the terminal and the report alike."""

import math
from typing import NamedTuple

from srcp.base.text import figure, moment
from srcp.output.cautions import infinite_cure
from srcp.output.digits import bounds_text
from srcp.output.stage_findings import onset_finding, stage_finding, units
from srcp.scoring.results import Result

EVEN_SHARE, PERSISTENT = 0.05, 0.3  # released names; no verdict rests on them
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
        Finding("Which stage should be mended?", *stage_finding(result)),
        Finding("Has a stage changed?", *onset_finding(result)),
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
            f" Those intervals are infinite. {infinite_cure(result)}"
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
        return answer, f"That is over all {len(result.tracks):,} {units(result)}, in units of y."
    frame = result.tracks[0].frame
    last, when = frame.iloc[-1], moment(frame.index[-1])
    if last["status"] not in ("ok", "fallback"):
        detail = f"The newest row ({when}) has no interval: its status is {last['status']}."
        if last["status"] == "abstain" and not result.metrics["abstention_rate"] > 0:
            detail += f" {infinite_cure(result)}"
        return answer, detail
    return answer, f"The newest interval ({when}) is {bounds_text(last['lower'], last['upper'])}."
