"""A fleet's three answers, for the report, the terminal and a notebook alike."""

from typing import NamedTuple

import pandas as pd

from srcp.base.errors import some
from srcp.output.fleet.words import STAGES, count, label, percent, rows_text, troubles
from srcp.output.verdicts import advice, effect, fleet_alarm_verdict, fleet_stage_verdict
from srcp.scoring.fleet import Fleet
from srcp.scoring.fleet_review import Review, review, too_young_for_alarms

MOST_NAMED = 4
VAGUE = 0.1  # where chance allows more than this, "on target" says little


class Answer(NamedTuple):
    """`tone` is good, warn, bad or plain. `named` holds series and their troubles."""

    question: str
    answer: str
    detail: str
    tone: str = "plain"
    named: tuple[tuple[str, str], ...] = ()


def answers(fleet: Fleet) -> list[Answer]:
    judged = review(fleet)
    return [
        Answer("Are my intervals on target?", *_coverage(judged)),
        Answer("Which series need me?", *_attention(fleet, judged), _named(judged)),
        Answer("Which stage do I fix?", *_stage(fleet, judged)),
    ]


def subtitle(fleet: Fleet) -> str:
    judged = review(fleet)
    steps = judged.steps.step.nunique()
    kind = {"both": "intervals", "upper": "upper bounds", "lower": "lower bounds"}[fleet.side]
    parts = [
        count(len(judged.series), "series"),
        *([count(steps, "step")] if steps > 1 else []),
        count(judged.levels.rows.max() if len(judged.levels) else 0, "scored forecast"),
        f"{', '.join(f'{level:g}%' for level in sorted(fleet.coverages))} {kind}",
    ]
    return " · ".join(parts)


def _coverage(judged: Review) -> tuple[str, str, str]:
    steps, levels = judged.steps[judged.steps.rows > 0], judged.levels[judged.levels.rows > 0]
    if not len(steps):
        return "Too few rows to tell.", "No row past warm-up has an outcome yet.", "plain"
    several = judged.steps.step.nunique() > 1
    pooled = " and ".join(f"{percent(r.coverage)} for {r.level:g}%" for r in levels.itertuples())
    detail, gap = f"Coverage is {pooled}.", steps.coverage - steps.level / 100
    if steps.below.any():
        off, answer, tone = steps.below, "Below target", "bad"
    elif steps.above.any():
        off, answer, tone = steps.above, "Above target", "warn"
    else:
        off, answer, tone = steps.rows > 0, "On target", "good"
    worst = steps.loc[gap[off].abs().idxmax()]
    if several:
        answer += _where(steps.step[off], judged.steps.step.nunique())
        detail += (
            f" Furthest {'off' if tone == 'good' else 'out'} is step {worst.step:g}, with "
            f"{percent(worst.coverage)} for {worst.level:g}%."
        )
    allowed = f"{percent(worst.low)} to {percent(worst.high)}"
    detail += f" On target {'there' if several else f'for {worst.level:g}%'} is {allowed}."
    if tone == "bad" and steps.above.any():
        detail += f" Coverage is above target{_where(steps.step[steps.above], 0) * several}."
    if tone == "warn":
        detail += " The intervals may be wider than they need be."
    if tone == "good" and (steps.level / 100 - steps.low).max() > VAGUE:
        answer, tone = "On target, as far as so few rows can tell", "plain"
    if unscored := sorted(set(judged.steps.step) - set(steps.step)):
        detail += f" Nothing is scored yet at step {some(unscored)}."
    if (rate := levels.abstention_rate.max()) > 0:
        share = percent(rate) if rate >= 0.001 else "under 0.1%"
        detail += f" The method abstained on {share} of rows, which count as misses."
    return f"{answer}.", detail, tone


def _where(steps: pd.Series, total: int) -> str:
    found = sorted(set(steps))
    if len(found) == total:
        return " at every step"
    if len(found) > 2 and found[-1] - found[0] == len(found) - 1:
        return f" at steps {found[0]:g} to {found[-1]:g}"
    return f" at step{'s' * (len(found) > 1)} {some((f'{step:g}' for step in found), 4)}"


def _attention(fleet: Fleet, judged: Review) -> tuple[str, str, str]:
    series = judged.series
    needy, warming = int(series.needy.sum()), int(series.warming.sum())
    kinds = {
        "with a recent alarm": series.alarmed,
        "below target": series.short | series.slipping,
        "with outliers": series.outlier,
        "without a next interval": series.unanswered,
        "still warming up": series.warming,
    }
    tally = ", ".join(f"{flags.sum():,} {kind}" for kind, flags in kinds.items() if flags.any())
    detail = f"{tally}." if tally else ""
    if len(fleet.alarms) and not series.alarmed.any():
        detail += " No alarm is recent."
    if len(fleet.alarms):
        # The neediest are named beside this text, so its own list of the largest is left off.
        more = fleet_alarm_verdict(fleet.alarms, len(series), fleet.chance_alarms)[1]
        detail = f"{detail} {more.partition(' Largest first')[0]}".strip()
    elif len(fleet.stages):
        detail = f"{detail} No stage raised an alarm.".strip()
    if len(fleet.stages) and (young := too_young_for_alarms(fleet)):
        detail += (
            f" In {count(young, 'series')} the history is too short for a mild change to alarm."
        )
    if needy:
        answer = f"{needy:,} of {len(series):,} series." if len(series) > 1 else "This one does."
        return answer, detail, "warn"
    if warming == len(series):
        return "Too few rows to tell.", detail, "plain"
    return (
        "None.",
        f"No series is below target by more than chance allows. {detail}".strip(),
        "good",
    )


def _stage(fleet: Fleet, judged: Review) -> tuple[str, str]:
    if not len(fleet.stages):
        return (
            "Cannot tell.",
            "This needs rows with an outcome and with y_given_x, the downstream model's "
            "prediction from the true x.",
        )
    if len(judged.series) == 1 and fleet.stages["gain"].notna().all():
        return _only_series(fleet.stages.set_index("stage"), judged.series.iloc[0])
    answer, detail = fleet_stage_verdict(fleet.stages)
    answer = answer.removeprefix("The stage to mend first is ")  # the question says as much
    return answer[0].upper() + answer[1:], detail


def _only_series(stages: pd.DataFrame, series: pd.Series) -> tuple[str, str]:
    def effects(column: str) -> str:
        inputs, model = (effect(stages[column][stage]) for stage in STAGES)
        return f"perfect inputs would {inputs}, and a perfect downstream model would {model}."

    low, high = (stages.loc[list(STAGES), [end]].to_numpy().T for end in ("gain_low", "gain_high"))
    advised, detail = str(advice(low, high)[0]), f"Of the error, {effects('gain')}"
    if series.outlier and (without := stages["gain_without_outliers"]).notna().all():
        rows = rows_text(len(series.outlier_times))
        detail += f" Without the outlying {rows.removeprefix('one ')}, {effects(str(without.name))}"
        if without.idxmax() != stages["gain"].idxmax() or stages["gain"].max() <= 0 < without.max():
            return f"{str(without.idxmax()).capitalize()}, but for {rows}.", detail
    elif stages["recent_gain"].notna().all():
        detail += f" On recent rows, {effects('recent_gain')}"
        recent = stages["recent_gain"]
        if series.alarmed and series.alarm_stage == recent.idxmax() != advised and recent.max() > 0:
            advised = f"now {series.alarm_stage}"
    return f"{advised.capitalize()}.", detail


def _named(judged: Review) -> tuple[tuple[str, str], ...]:
    first, several = judged.series.head(MOST_NAMED), judged.steps.step.nunique() > 1
    return tuple(
        (label(row.Index, 60), troubles(row, several)) for row in first[first.needy].itertuples()
    )
