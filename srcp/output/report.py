"""report.html: one page that needs no network and runs no script."""

import base64
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

import srcp
from srcp.base.text import figure, moment
from srcp.output.cautions import all_notes
from srcp.output.findings import METRIC_LABELS, findings, shown
from srcp.output.run_figures import CAPTIONS
from srcp.output.verdicts import advice
from srcp.scoring.results import Result
from srcp.scoring.stages import ALL, RECENT, TYPICAL

MOST_ROWS = 200  # of a table on the page; the CSV files have them all
SPAN_LABELS = {ALL: "All", TYPICAL: "Without outliers", RECENT: "Recent"}


def report(
    result: Result, figures: dict[str, dict[str, bytes]], alarms: pd.DataFrame, settings: str
) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.globals |= {"shown": shown, "moment": moment, "figure": figure, "gain": _gain}
    images = {
        heading: [
            (caption, base64.b64encode(content).decode())
            for name, content in files.items()
            for kind, caption in CAPTIONS.items()
            if name.endswith(f"{kind}.png")
        ]
        for heading, files in figures.items()
    }
    return environment.get_template("report.html.j2").render(
        result=result,
        findings=findings(result),
        labels=METRIC_LABELS,
        images=images,
        notes=all_notes(result),
        gains=_gains(result),
        alarms=_ranked(result, alarms).to_dict("records"),
        tracks=result.table.sort_values("coverage", kind="stable").to_dict("index"),
        most=MOST_ROWS,
        settings=settings,
        version=srcp.__version__,
    )


def _ranked(result: Result, alarms: pd.DataFrame) -> pd.DataFrame:
    if len(result.tracks) == 1 or "ratio" not in alarms:
        return alarms
    return alarms.sort_values("ratio", ascending=False, kind="stable")


def _gains(result: Result) -> list[dict[str, Any]]:
    """One track's spans that differ; or each track without its outliers, most error first."""
    stages = result.stages.dropna(subset="gain")
    if len(result.tracks) > 1:
        stages, label = stages[stages["span"] == TYPICAL], "series"
        weights = (stages["rows"] * stages["total_error"]).to_numpy()
        stages = stages.iloc[(-weights).argsort(kind="stable")[: 2 * MOST_ROWS]]
    else:
        stages, label = stages.drop_duplicates(["stage", "rows"]), "span"
        stages = stages.replace({"span": SPAN_LABELS})
    bounds = (stages[name].to_numpy().reshape(-1, 2) for name in ("gain_low", "gain_high"))
    rows = stages.to_dict("records")
    return [
        {"label": first[label], "upstream": first, "downstream": second, "advice": advised}
        for first, second, advised in zip(rows[::2], rows[1::2], advice(*bounds), strict=True)
    ]


def _gain(stage: dict[str, float]) -> str:
    if not stage["gain_low"] > -9:
        return f"{stage['gain']:z,.0%} (no range)"
    return f"{stage['gain']:z.0%} ({stage['gain_low']:z.0%} to {stage['gain_high']:z.0%})"
