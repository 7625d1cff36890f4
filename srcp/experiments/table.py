"""An experiment's table, set beside the paper's values."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from srcp.base.errors import InputError
from srcp.base.paths import shipped
from srcp.experiments.cells import Cell
from srcp.output import tables
from srcp.pipeline.config import Config

KEYS = ["setting", "method", "metric"]
COLUMNS = ["protocol", *KEYS, "mean", "sd", "abstention_rate", "paper_mean", "paper_sd", "agrees"]
COMPARED_PROTOCOL = "published"
LEGEND = (
    "Mean ± standard deviation over seeds. `coverage` counts an abstention as a miss. "
    "`coverage_answered` and half-widths are over answered rows, so a seed that always abstains "
    "has no part in them; `abstains` is the share of all rows. NA: the paper reports abstention."
)


def agrees(metric: str, mean: float, paper_mean: float, paper_sd: float) -> bool:
    """Within 2 printed standard deviations, or else 0.02 of a coverage and 5% of a half-width."""
    floor = 0.02 if "coverage" in metric else 0.05 * abs(paper_mean)
    return abs(mean - paper_mean) <= max(floor, 0 if math.isnan(paper_sd) else 2 * paper_sd) + 1e-12


def table_files(experiment: Config, cells: list[Cell]) -> tuple[dict[str, bytes], pd.DataFrame]:
    """The table's files, and its rows as text."""
    paper = _paper_values(experiment["name"])
    rows = []
    for cell in cells:
        for metric, by_seed in _measures(experiment, cell, cells):
            key = cell.setting, cell.method, metric
            printed = paper.pop(key, None) if cell.protocol == COMPARED_PROTOCOL else None
            rows.append(_row(cell, metric, pd.Series(by_seed), printed))
    ran = {cell.setting for cell in cells if cell.protocol == COMPARED_PROTOCOL}
    if lacking := [key for key in paper if key[0] in ran]:
        raise InputError(f"No result for the paper's cell {lacking[0]}, so no table was made.")
    frame = pd.DataFrame(rows)
    text = _as_text(frame)
    count = f"{agreement(frame)}\n\n" if frame["agrees"].notna().any() else ""
    parts = {name: rows.drop(columns="protocol") for name, rows in text.groupby("protocol")}
    parts = {name: rows.loc[:, (rows != "").any()] for name, rows in parts.items()}
    body = "\n".join(f"## {name}\n\n{tables.markdown(rows)}" for name, rows in parts.items())
    seeds = len(cells[0].arrays["coverage"])
    title = experiment["title"]
    return {
        "table.csv": tables.as_csv(frame[COLUMNS]),
        "table.md": f"# {title}\n\nSeeds: {seeds}. {LEGEND}\n\n{count}{body}".encode(),
        "table.tex": "\n".join(
            tables.latex(r, f"{title} ({n})") for n, r in parts.items()
        ).encode(),
    }, frame


def agreement(frame: pd.DataFrame) -> str:
    judged = frame["agrees"].dropna()
    return f"{int(judged.sum())} of the paper's {len(judged)} printed numbers agree."


def _measures(experiment: Config, cell: Cell, cells: list[Cell]) -> Iterator[tuple[str, Any]]:
    """Each metric of a cell by seed, comparisons with its neighbours included."""
    beside = {
        c.method: c for c in cells if (c.protocol, c.setting) == (cell.protocol, cell.setting)
    }
    for metric in experiment["metrics"]:
        yield metric, cell.arrays[metric]
    if (gaps := experiment.get("gaps")) and cell.method == gaps["of"]:
        for other in gaps["to"]:
            lead = cell.arrays["sliding_coverage"] - beside[other].arrays["sliding_coverage"]
            yield f"max_coverage_gap_{other}", np.nanmax(lead, axis=1)
    if (falls := experiment.get("falls")) and cell.method != falls["from"]:
        metric = falls["metric"]
        yield f"fall_in_{metric}", beside[falls["from"]].arrays[metric] - cell.arrays[metric]


def _row(cell: Cell, metric: str, by_seed: pd.Series, printed: Any) -> dict[str, Any]:
    mean, sd = float(by_seed.mean()), float(by_seed.std())
    paper_mean, paper_sd = printed or (np.nan, np.nan)
    return {
        "protocol": cell.protocol,
        "setting": cell.setting,
        "method": cell.method,
        "metric": metric,
        "mean": round(mean, 6),
        "sd": round(sd, 6),
        "abstention_rate": round(float(cell.arrays["abstention_rate"].mean()), 6),
        "paper_mean": paper_mean,
        "paper_sd": paper_sd,
        "agrees": None if math.isnan(paper_mean) else agrees(metric, mean, paper_mean, paper_sd),
        "printed": printed is not None,
        "silent_seeds": int(by_seed.isna().sum()),
    }


def _paper_values(name: str) -> dict[tuple[str, str, str], tuple[float, float]]:
    path = shipped(f"experiments/{name}/paper.csv")
    if not path.exists():
        return {}
    return {(s, m, metric): (mean, sd) for s, m, metric, mean, sd in pd.read_csv(path).to_numpy()}


def _as_text(frame: pd.DataFrame) -> pd.DataFrame:
    def spread(mean: float, sd: float) -> str:
        if math.isnan(mean):
            return "NA"
        return f"{mean:.4g}" if math.isnan(sd) else f"{mean:.4g} ± {sd:.2g}"

    rows = frame.to_dict("records")
    return frame[["protocol", *KEYS]].assign(
        ours=[spread(row["mean"], row["sd"]) for row in rows],
        abstains=[
            f"{row['abstention_rate']:.1%}"
            + (f" ({row['silent_seeds']} seeds left out)" if row["silent_seeds"] else "")
            for row in rows
        ],
        paper=[spread(r["paper_mean"], r["paper_sd"]) if r["printed"] else "" for r in rows],
        agrees=[{True: "yes", False: "no"}.get(row["agrees"], "") for row in rows],
    )
