"""The leaderboard: each method at its best step, by interval score."""

from typing import Any

import numpy as np
import pandas as pd

from srcp.base.text import figure
from srcp.experiments.cells import Cell
from srcp.output import tables
from srcp.pipeline.config import Config

LEGEND = (
    "Strict protocol, `fallback=max`. Lower interval scores are better. Each baseline has the step "
    "that scored best on that very stream, which flatters it; `sr_tracking` has its defaults, and "
    "`blind` is the same method denied `y_given_x`. `relative` is the score over the best "
    "baseline's. ± is a standard error: over seeds, or over 8 consecutive batches on real data."
)


def leaderboard_files(
    experiment: Config, cells: list[Cell]
) -> tuple[dict[str, bytes], pd.DataFrame]:
    """The leaderboard's files, and its summary of relative scores."""
    every = pd.DataFrame([_row(cell) for cell in cells])
    best = every.loc[every.groupby(["setting", "method"], sort=False)["interval_score"].idxmin()]
    to_beat = best[best["step"] != ""].groupby("setting")["interval_score"].min()
    best = best.assign(relative=(best["interval_score"] / best["setting"].map(to_beat)).round(4))
    summary = best.pivot_table("relative", "setting", "method", sort=False)
    summary = summary.map("{:.2f}".format).reset_index()
    parts = [f"# {experiment['title']}\n\n{LEGEND}\n", f"## relative\n\n{tables.markdown(summary)}"]
    for setting, rows in best.groupby("setting", sort=False):
        heading = (
            f"## {setting} (target {rows['target'].iloc[0]:g}, seeds: {rows['seeds'].iloc[0]})"
        )
        parts.append(f"{heading}\n\n{tables.markdown(_as_text(rows))}")
    return {
        "leaderboard.csv": tables.as_csv(best),
        "every_step.csv": tables.as_csv(every),
        "leaderboard.md": "\n".join(parts).encode(),
    }, summary


def _row(cell: Cell) -> dict[str, Any]:
    seeds, numbers = len(cell.arrays["coverage"]), dict[str, float]()
    for name in ("interval_score", "coverage"):
        values = cell.arrays[name]
        error = (
            values.std(ddof=1) / np.sqrt(seeds) if seeds > 1 else cell.arrays[f"batch_se/{name}"]
        )
        numbers |= {name: values.mean(), f"{name}_se": error}
    for name in ("min_window_coverage", "fallback_rate", "mean_half_width"):
        numbers[name] = cell.arrays[name].mean()
    labels = {"setting": cell.setting, "method": cell.method, "step": cell.step}
    rounded = {name: round(float(value), 6) for name, value in numbers.items()}
    return labels | {"seeds": seeds, "target": round(1 - cell.alpha, 6)} | rounded


def _as_text(rows: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "method": row.method,
            "step": row.step,
            "interval score": f"{figure(row.interval_score)} ± {row.interval_score_se:.2g}",
            "relative": f"{row.relative:.3f}",
            "coverage": f"{row.coverage:.3f} ± {row.coverage_se:.3f}",
            "worst window": f"{row.min_window_coverage:.3f}",
            "fallback rate": f"{row.fallback_rate:.3f}",
        }
        for row in rows.sort_values("interval_score", kind="stable").itertuples()
    )
