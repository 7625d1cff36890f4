"""Whether a result of ours agrees with a number that the paper prints."""

import math
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from srcp.base.paths import shipped

# What a miss may be put down to in a paper.csv.
CAUSES = ("paper against its code", "single run", "unknown")


class Printed(NamedTuple):
    """A cell of the paper, NaN where it prints NA. `cause` and `why` explain our miss of it."""

    mean: float = math.nan
    sd: float = math.nan
    cause: str = ""
    why: str = ""


def printed_values(name: str) -> dict[tuple[str, str, str], Printed]:
    """An experiment's printed cells, by setting, method and metric."""
    path = shipped(f"experiments/{name}/paper.csv")
    if not path.exists():
        return {}
    rows = read_with_causes(path).to_numpy()
    return {(setting, method, metric): Printed(*rest) for setting, method, metric, *rest in rows}


def read_with_causes(path: Path) -> pd.DataFrame:
    """A paper.csv or table.csv, with `cause` and `why` as text even where they are blank."""
    return pd.read_csv(path, dtype={"cause": str, "why": str}).fillna({"cause": "", "why": ""})


def tolerance(sd: float, seeds: int, paper_runs: int) -> float:
    """How far sampling alone may part our mean of `seeds` runs from theirs of `paper_runs`."""
    return _deviations(paper_runs) * sd * math.sqrt(1 / seeds + 1 / paper_runs)


def rule_text(seeds: int, paper_runs: int | None) -> str:
    if paper_runs is None:
        return (
            "The paper trained one network, so its numbers are set beside our range over "
            f"{seeds} network seed(s), and are not counted as agreeing or missing. A further "
            f"network of our own would fall outside that range with a chance of 2 in {seeds + 1}."
        )
    theirs = "one run" if paper_runs == 1 else f"a mean of {paper_runs} runs"
    return (
        f"A printed number is read as {theirs}. It agrees within {_deviations(paper_runs)} s "
        f"sqrt(1/{seeds} + 1/{paper_runs}) of our mean, s being our deviation over seeds."
    )


def _deviations(paper_runs: int) -> int:
    # Three deviations of a single run would let nearly anything pass.
    return 2 if paper_runs == 1 else 3
