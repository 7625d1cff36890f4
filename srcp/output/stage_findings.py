"""Which stage to mend, and since when, in a forecaster's words."""

import math

import pandas as pd

from srcp.base.errors import some
from srcp.base.text import moment
from srcp.output.cautions import outlier_text
from srcp.output.verdicts import (
    NEITHER,
    UNCLEAR,
    advice,
    effect,
    fleet_alarm_verdict,
    fleet_stage_verdict,
    growth,
)
from srcp.scoring.results import Result, Track
from srcp.scoring.stages import ALL, RECENT, TYPICAL

ADVICE = {
    "upstream": "mend the upstream stage first",
    "downstream": "mend the downstream stage first",
    NEITHER: "the stages' errors cancel, so mending one alone would not help",
    UNCLEAR: "cannot tell which stage to mend",
}
BACK_DOWN = 1.3  # times the errors before an alarm
CAUSES = {"bias": "through a bias", "spread": "through a wider spread"}


def stage_finding(result: Result) -> tuple[str, str]:
    if not any(track.staged for track in result.tracks):
        return "The stage to mend is not known.", "Splitting the error needs y_given_x."
    spans = dict(list(result.stages.groupby("span")))
    if len(result.tracks) > 1:
        return _many(result, spans)
    if spans[ALL]["gain"].isna().all():
        return "Cannot tell which stage to mend.", "There is no measured error to split."
    track, typical, recent = result.tracks[0], spans[TYPICAL], spans[RECENT]
    rows, verdict = int(typical["rows"].iloc[0]), _advised(typical)
    answer, scope = ADVICE[verdict], f"Over all {rows:,} rows"
    if verdict == UNCLEAR and (useless := list(typical["stage"][typical["gain_high"] < 0])):
        answer = f"cannot tell whether a mend would help, but {useless[0]} alone would not"
    if left_out := track.history.left_out:
        named = some((outlier_text(track, row) for row in left_out), 3)
        scope = f"Without {named}, over the other {rows:,} rows"
    detail = f"{scope}, {_gains(typical)}."
    if left_out:
        them = "it" if len(left_out) == 1 else "them"
        detail += f" With {them}, {_effects(spans[ALL])}: {ADVICE[_advised(spans[ALL])]}."
    if 0 < recent["rows"].iloc[0] < rows and recent["gain"].notna().all():
        lately, now = _lately(track, int(recent["rows"].iloc[0])), _advised(recent)
        detail += f" {_capital(lately)}, {_effects(recent, ranges=True)}."
        if now not in (verdict, UNCLEAR):
            answer = f"{lately}, {ADVICE[now]}; over the whole history, {answer}"
        elif now != verdict and _leader(recent) != verdict:
            answer = f"over the whole history, {answer}; {lately}, cannot tell"
    if left_out:
        answer += f" ({len(left_out)} outlier{'s' * (len(left_out) > 1)} left out)"
    return f"{_capital(answer)}.", detail


def _many(result: Result, spans: dict[str, pd.DataFrame]) -> tuple[str, str]:
    # Outliers are named and left out here, and the recent rows are those of stages.csv.
    typical = spans[TYPICAL].copy()
    recent = spans[RECENT][["gain", "gain_low", "gain_high"]].to_numpy()
    typical[["recent_gain", "recent_low", "recent_high"]] = recent
    answer, detail = fleet_stage_verdict(typical, units(result))
    named = [
        f"{outlier_text(track, row)} of {track.name}"
        for track in result.tracks
        for row in track.history.left_out
    ]
    if named:
        kept = fleet_stage_verdict(spans[ALL], units(result))[0]
        detail += f" Outliers are left out: {some(named, 3)}. With them: {kept}"
    return answer, detail


def _advised(stages: pd.DataFrame) -> str:
    return str(advice([stages["gain_low"]], [stages["gain_high"]])[0])


def _leader(stages: pd.DataFrame) -> str:
    return str(stages["stage"].iloc[stages["gain"].argmax()])


def _gains(stages: pd.DataFrame) -> str:
    first, second = _each(stages, ranges=True)
    return (
        f"perfect inputs from upstream would {first}, and a perfect downstream model would "
        f"{second}. These are parts of the mean absolute error, with 90% intervals"
    )


def _effects(stages: pd.DataFrame, ranges: bool = False) -> str:
    return "mending upstream would {}, and downstream would {}".format(*_each(stages, ranges))


def _each(stages: pd.DataFrame, ranges: bool) -> list[str]:
    bounds = stages[["gain", "gain_low", "gain_high"]].to_numpy()
    return [effect(gain) + _range(gain, low, high) * ranges for gain, low, high in bounds]


def _range(gain: float, low: float, high: float) -> str:
    """In the direction of the verb that `effect` chose."""
    if not low > -9:
        return " (too uncertain for a range)"
    if effect(gain).startswith("add"):
        low, high = -high, -low
    return f" ({low:z.0%} to {high:z.0%})"


def _lately(track: Track, rows: int) -> str:
    if track.alarms and track.history.first_recent == track.alarms[-1].start:
        return f"since {moment(track.frame.index[track.history.first_recent])}"
    return f"over the last {rows:,} rows"


def onset_finding(result: Result) -> tuple[str, str]:
    if not any(track.staged for track in result.tracks):
        return "Whether a stage changed is not known.", "Alarms need y_given_x."
    if len(result.tracks) > 1:
        count = len(result.tracks)
        return fleet_alarm_verdict(result.alarms, count, result.chance_alarms, units(result))
    track = result.tracks[0]
    if not track.alarms:
        if track.history.too_short_to_alarm:
            return "No stage has raised an alarm.", "The log is too short to show most changes."
        return "No stage has raised an alarm.", (
            "Neither stage's errors rose clearly beyond their own past. "
            "A small rise, or one like an earlier rise, can pass unseen."
        )
    at, last = track.frame.index, track.alarms[-1]
    detail = (
        f"By the alarm, at {moment(at[last.row])}, its errors were {growth(last.ratio)}, "
        f"{CAUSES[last.kind]}."
    )
    if math.isfinite(ratio := track.history.latest_ratio):
        detail += f" On the newest rows they are {growth(ratio)} as before it."
    if earlier := [f"{one.stage} at {moment(at[one.row])}" for one in track.alarms[-2::-1]]:
        detail += f" Earlier alarms, newest first: {some(earlier, 3)}."
    detail += " A season or a storm that the log has not seen before also raises an alarm."
    over = ", and has since come back down" if ratio < BACK_DOWN else ""
    return f"The {last.stage} error grew from about {moment(at[last.start])}{over}.", detail


def units(result: Result) -> str:
    return "seeds" if result.unit == "seed" else "series"


def _capital(text: str) -> str:
    return text[0].upper() + text[1:]
