"""report.html: one page that needs no network and runs no script."""

import base64
from pathlib import Path

import jinja2
import pandas as pd

import srcp
from srcp.base.text import figure, moment
from srcp.output.findings import METRIC_LABELS, findings, shown
from srcp.output.run_figures import CAPTIONS
from srcp.scoring.results import Result

MOST_ROWS = 200  # of a table on the page; the CSV files have them all


def report(
    result: Result, figures: dict[str, dict[str, bytes]], alarms: pd.DataFrame, settings: str
) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.globals |= {"shown": shown, "moment": moment, "figure": figure}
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
        alarms=alarms.to_dict("records"),
        tracks=result.table.sort_values("coverage", kind="stable").to_dict("index"),
        most=MOST_ROWS,
        settings=settings,
        version=srcp.__version__,
    )
