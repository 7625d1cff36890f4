"""A cell: one method in one setting over all seeds. Cells are cached, so a rerun resumes."""

import json
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from hydra.core.hydra_config import HydraConfig

from srcp.base import checks
from srcp.base.errors import InputError, collecting_warnings, suggest
from srcp.base.paths import source_digest
from srcp.data.kinds import Data
from srcp.experiments import condense, peers
from srcp.experiments.condense import CURVES as CURVES
from srcp.models import boosted
from srcp.pipeline import streams, user_code
from srcp.pipeline.cache import Arrays, cached, read_arrays, write_arrays
from srcp.pipeline.config import Config, checked, composed_quickly, own_folders, read_elsewhere
from srcp.pipeline.overrides import key_of, unread_keys
from srcp.pipeline.run import checked_method, run_seed
from srcp.pipeline.sweep import Sweep

# Overrides that pick the job, and mean nothing to a single run.
JOB_KEYS = ("experiment", "setting", "pdf", "overwrite")
KINDS_WITH_CURVES = ("table", "figure")
KINDS = (*KINDS_WITH_CURVES, "leaderboard", "refits")


@dataclass
class Cell:
    """`arrays` has each metric by seed, curves over the scored rows, and the first seed's rows.

    `lacking` says what was not installed, and `unread` lists typed keys that changed nothing.
    """

    protocol: str
    setting: str
    method: str
    step: str
    alpha: float
    window: int
    arrays: Arrays
    lacking: list[str] = field(default_factory=list)
    unread: list[str] = field(default_factory=list)


def run_job(config: Config, overrides: list[str], path: Path, job: int) -> list[dict[str, Any]]:
    """Run each method of the experiment in this job's setting, and describe the cells written."""
    experiment, described, about = config["experiment"], {}, HydraConfig.get()
    typed = [o for o in overrides if key_of(o).split(".")[0] not in JOB_KEYS]
    curves = checks.choice("experiment.kind", experiment["kind"], KINDS) in KINDS_WITH_CURVES
    # A worker process knows nothing of --config-dir.
    folders = [f"file://{folder}" for folder in own_folders(about)]
    search = [f"hydra.searchpath={json.dumps(folders, ensure_ascii=False)}"] * bool(folders)
    also_read, loaded = read_elsewhere(about) | set(map(key_of, typed)), dict[str, Data]()
    variants = deque(enumerate(_variants(config)))
    variants.rotate(-job)  # so that parallel jobs do not compile, or wait for, the same method
    for at, (method, step, own) in variants:
        everything = [f"seeds={config['seeds']}", *experiment["overrides"], *own, *typed]
        last_wins = {override.split("=")[0]: override for override in everything}
        composed = composed_quickly([*search, *last_wins.values()])
        cell, is_peer = checked(composed, also_read), method in experiment.get("peers", ())
        data = _first_data(cell, loaded)
        if is_peer:
            arrays = peers.cell_arrays(method, cell, data, experiment["peer_seeds"])
        else:
            arrays = _cell_arrays(cell, data, curves)
            if unknown := [name for name in experiment.get("metrics", ()) if name not in arrays]:
                known = [name for name in arrays if "/" not in name]
                raise InputError(f"There is no metric {unknown[0]!r}. {suggest(unknown[0], known)}")
        write_arrays(path / f"{at}.npz", arrays | {"data_digest": np.array(data.digest())})
        described[at] = {
            "protocol": config["protocol"]["name"],
            "setting": str(experiment["label"]),
            "method": method,
            "step": step,
            "alpha": cell["method"]["alpha"],
            "window": cell["window"],
            "lacking": streams.stand_in_notes(cell) + (peers.absence(method) if is_peer else []),
            "unread": sorted(unread_keys(composed, typed, about)),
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
    names = [*experiment["methods"], *experiment.get("peers", ())]
    for name in (*experiment["steps"], *(name for scope in scopes for name in scope)):
        if name not in ("all", *names):
            raise InputError(f"The experiment has no method {name!r}. {suggest(name, names)}")
    for method in names:
        own = experiment["methods"].get(method, [])
        own = own + [o for scope in scopes for key in ("all", method) for o in scope.get(key, [])]
        steps = experiment["steps"].get(method, {"values": [None]})
        for value in steps["values"]:  # null leaves the default
            step = [] if value is None else [f"{steps['key']}={value}"]
            yield method, "".join(step).removeprefix("method."), own + step


def _first_data(config: Config, loaded: dict[str, Data]) -> Data:
    """The first seed's data, which a job's cells mostly share."""
    key = json.dumps([config[name] for name in ("data", "protocol", "seed")])
    if key not in loaded:
        loaded[key] = streams.load_data(config, streams.seeds(config)[0])
    return loaded[key]


def _cell_arrays(config: Config, data: Data, curves: bool) -> Arrays:
    def compute() -> Arrays:
        with collecting_warnings():  # the tables show the abstentions that these warn of
            method = checked_method(config)
            tracks = [run_seed(config, method, seed, data) for seed in streams.seeds(config)]
            return condense.scores_and_curves(tracks) if curves else condense.scores(tracks)

    if user_code.foreign_targets(config["model"]) and not config["model"]["cache"]:
        return compute()
    key = [boosted.with_stand_ins(config), data.digest(), curves, source_digest(".")]
    return cached("cells", key, compute, user_code.foreign_targets(config))
