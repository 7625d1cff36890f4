"""A cell: one method in one setting over all seeds. Cells are cached, so a rerun resumes."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from srcp.base.errors import collecting_warnings
from srcp.base.paths import source_digest
from srcp.pipeline import streams
from srcp.pipeline.cache import Arrays, cached, read_arrays, write_arrays
from srcp.pipeline.config import Config, compose
from srcp.pipeline.run import checked_method, run_seed
from srcp.pipeline.sweep import Sweep
from srcp.scoring.metrics import batch_standard_error, has_status, interval_scores
from srcp.scoring.results import Track

# Overrides that pick the job, and mean nothing to a single run.
JOB_KEYS = ("experiment", "setting", "pdf", "overwrite")
CURVES = ("y", "y_hat", "radius", "upstream", "downstream", "a", "b", "q1", "q2")
_composed = cache(compose)  # a baseline's overrides recur in every setting


@dataclass
class Cell:
    """`arrays` has each metric by seed, curves over the scored rows, and the first seed's rows."""

    protocol: str
    setting: str
    method: str
    step: str
    alpha: float
    window: int
    arrays: Arrays


def run_job(config: Config, overrides: list[str], path: Path, job: int) -> list[dict[str, Any]]:
    """Run each method of the experiment in this job's setting, and describe the cells written."""
    experiment, described = config["experiment"], {}
    typed = [o for o in overrides if o.lstrip("+~").split("=")[0].split(".")[0] not in JOB_KEYS]
    variants = deque(enumerate(_variants(config)))
    variants.rotate(-job)  # so that parallel jobs do not compile, or wait for, the same method
    for at, (method, step, own) in variants:
        everything = [f"seeds={config['seeds']}", *experiment["overrides"], *own, *typed]
        last_wins = {override.split("=")[0]: override for override in everything}
        cell = _composed(tuple(last_wins.values()))
        write_arrays(path / f"{at}.npz", _cell_arrays(cell))
        described[at] = {
            "protocol": config["protocol"]["name"],
            "setting": str(experiment["label"]),
            "method": method,
            "step": step,
            "alpha": cell["method"]["alpha"],
            "window": cell["window"],
        }
    return [described[at] for at in sorted(described)]


def gather(sweep: Sweep) -> list[Cell]:
    return [
        Cell(**description, arrays=read_arrays(path / f"{at}.npz"))
        for path, record in sweep.records()
        for at, description in enumerate(record["cells"])
    ]


def _variants(config: Config) -> Iterator[tuple[str, str, list[str]]]:
    experiment = config["experiment"]
    scopes = [
        experiment["only_in"].get(k, {}) for k in (config["protocol"]["name"], config["setting"])
    ]
    for method, own in experiment["methods"].items():
        own = own + [o for scope in scopes for key in ("all", method) for o in scope.get(key, [])]
        steps = experiment["steps"].get(method)
        if steps is None:
            yield method, "", own
            continue
        for value in steps["values"]:
            step = f"{steps['key']}={value}"
            yield method, step.removeprefix("method."), [*own, step]


def _cell_arrays(config: Config) -> Arrays:
    def compute() -> Arrays:
        with collecting_warnings():  # the tables show the abstentions that these warn of
            method = checked_method(config)
            return _condense([run_seed(config, method, seed, data) for seed in seeds])

    seeds = streams.seeds(config)
    data = streams.load_data(config, seeds[0])
    digest = data.digest()
    arrays = cached("cells", [config, digest, source_digest(".")], compute)
    return arrays | {"data_digest": np.array(digest)}


def _condense(tracks: list[Track]) -> Arrays:
    first = tracks[0].scored
    names = [name for name in CURVES if name in first]
    values = np.array([[track.scored[name].to_numpy() for name in names] for track in tracks])
    by_seed = dict(zip(names, np.ma.masked_invalid(values).transpose(1, 0, 2), strict=True))
    arrays = {name: np.array([t.metrics[name] for t in tracks]) for name in tracks[0].metrics}
    arrays["sd_half_width"] = by_seed["radius"].std(axis=1).filled(np.nan)
    arrays["sliding_coverage"] = np.array([track.coverage for track in tracks])
    arrays["mean/abstained"] = np.mean([has_status(t.scored, "abstain") for t in tracks], axis=0)
    arrays |= {f"mean/{name}": rows.mean(axis=0).filled(np.nan) for name, rows in by_seed.items()}
    total = abs(by_seed["y"] - by_seed["y_hat"]).mean(axis=0)
    for stage in ("upstream", "downstream"):
        arrays[f"ratio/{stage}"] = (total / by_seed[stage].mean(axis=0)).filled(np.nan)
    arrays |= {f"first/{n}": first[n].to_numpy() for n in ("y", "y_hat", "lower", "upper")}
    arrays["first/missed"] = tracks[0].missed
    covered = first["covered"].to_numpy(float, na_value=np.nan)
    arrays["batch_se/coverage"] = np.array(batch_standard_error(covered))
    scores = interval_scores(first, tracks[0].scoring.alpha)
    arrays["batch_se/interval_score"] = np.array(batch_standard_error(scores))
    return arrays | {"time": first.index.to_numpy()}
