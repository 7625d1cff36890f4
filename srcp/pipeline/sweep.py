"""A Hydra sweep: its folder, its jobs' records, and their combined table and plot."""

import copy
import itertools
import json
import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar, cast

import pandas as pd
from hydra.core.global_hydra import GlobalHydra
from hydra.core.hydra_config import HydraConfig
from hydra.core.override_parser.types import Override
from hydra.experimental.callback import Callback
from omegaconf import DictConfig, OmegaConf

from srcp.base import checks
from srcp.base.errors import InputError, collecting_warnings, some
from srcp.base.files import write_text
from srcp.base.text import digest
from srcp.output import tables, terminal
from srcp.output.findings import shown
from srcp.output.folder import Folder
from srcp.output.sweep_figure import sweep_figure
from srcp.pipeline.config import Config, parse, read_elsewhere, unresolved
from srcp.pipeline.keys import check_keys
from srcp.pipeline.overrides import check_hydra_keys, key_of, review, unread_keys

RECORD = "job.json"
Stamp = tuple[Path, int]
SUMMARY = (
    "coverage",
    "abstention_rate",
    "mean_half_width",
    "interval_score",
    "min_window_coverage",
)


class Refused(BaseException):
    """Carries an error past Hydra, which would add to its message or reduce it to a warning."""


@dataclass
class Sweep:
    folder: Folder
    config: DictConfig
    overrides: list[str]
    swept_keys: list[str]
    jobs: int
    earlier: set[Stamp]  # records from before the sweep, which no job of it may pass for
    notes: list[str] = field(default_factory=list)

    def records(self) -> list[tuple[Path, dict[str, Any]]]:
        """Each job's folder and record, in order. A table never shrinks to the jobs that ran."""
        found = {
            record["job"]: (path.parent, record)
            for path, _ in _stamps(self.folder.path) - self.earlier
            if (record := json.loads(path.read_bytes()))
        }
        if missing := sorted(set(range(self.jobs)) - set(found)):
            raise InputError(
                f"Job {some(missing)} of {self.jobs} left no result in {self.folder.path}, so no "
                "table was made. Run the same command again."
            )
        return [found[job] for job in range(self.jobs)]


class SweepStart(Callback):
    """Claims the sweep's folder before any job runs, and leaves the sweep in `started`."""

    started: ClassVar[list[Sweep]] = []

    def on_multirun_start(self, config: DictConfig, **kwargs: Any) -> None:
        try:
            self.started.append(_begin(config))
        except Exception as error:
            raise Refused from error


def _begin(config: DictConfig) -> Sweep:
    HydraConfig.instance().set_config(copy.deepcopy(config))  # or only jobs know ${hydra:...}
    own = cast(Config, OmegaConf.to_container(config.hydra))
    typed = [o for o in own["overrides"]["task"] if key_of(o) not in ("overwrite", "pdf")]
    fixed = [f"{key}={value}" for key, value in (own["sweeper"].get("params") or {}).items()]
    by_key = {override.get_key_element(): override for override in parse(fixed + typed)}
    choices = {key: _choices(override) for key, override in by_key.items()}
    swept = [key for key, override in by_key.items() if override.is_sweep_override()]
    if "experiment" in swept:
        raise InputError("Each experiment is a sweep of its own: use `srcp reproduce` for many.")
    check_hydra_keys(config.hydra)
    notes = review(parse(typed), _read_by_no_job(config, typed, list(choices.values())))
    if "experiment" in config and "level" not in swept:  # its cells keep no notes
        with collecting_warnings() as warned:
            checks.alarm_level(config.level)
        notes += warned
    path, jobs = Path(config.hydra.sweep.dir), math.prod(map(len, choices.values()))
    folder = Folder(path, digest(sorted(typed)), config.overwrite, "overwrite=true")
    folder.write({}, {"overrides": typed}, complete=False)
    return Sweep(folder, config, typed, swept, jobs, _stamps(path), notes)


def _choices(override: Override) -> list[str]:
    if not override.is_sweep_override():
        return [str(override.input_line)]
    key = override.get_key_element()
    if choices := [f"{key}={value}" for value in override.sweep_string_iterator()]:
        return choices
    raise InputError(f"{override.input_line} matches nothing, so there is no job to run.")


def _read_by_no_job(config: DictConfig, typed: list[str], choices: list[list[str]]) -> set[str]:
    """Most often the first job reads every typed key, and no other need be looked at."""
    unread = set(map(key_of, typed))
    loader = GlobalHydra.instance().config_loader()
    for overrides in itertools.product(*choices):
        job = loader.load_sweep_config(config, list(overrides))
        check_keys(unresolved(job), read_elsewhere(config.hydra))
        # An experiment's runs are its cells, which are reviewed when it ends.
        unread &= set() if "experiment" in job else unread_keys(job, typed, config.hydra)
        if not unread:
            break
    return unread


def _stamps(folder: Path) -> set[Stamp]:
    return {(path, path.stat().st_mtime_ns) for path in folder.rglob(RECORD)}


def write_record(path: Path, job: int, overrides: list[str], content: dict[str, Any]) -> None:
    """Mark a job as done."""
    write_text(path / RECORD, json.dumps({"job": job, "overrides": overrides, **content}))


def combine(sweep: Sweep) -> None:
    """One table and one plot of a plain sweep's metrics."""
    records = [record for _, record in sweep.records()]
    chosen = [dict(o.partition("=")[::2] for o in record["overrides"]) for record in records]
    settings = pd.DataFrame(chosen, columns=sweep.swept_keys or None)
    if settings.empty:
        settings = pd.DataFrame({"job": ["0"]})
    metrics = pd.DataFrame([record["metrics"] for record in records])
    text = settings.assign(**{name: [shown(name, v) for v in metrics[name]] for name in SUMMARY})
    targets = sorted({1 - record["alpha"] for record in records})
    files = {
        "sweep.csv": tables.as_csv(pd.concat([settings, metrics], axis=1)),
        "sweep.md": tables.markdown(text).encode(),
        **sweep_figure(settings, metrics, targets, sweep.config.pdf),
    }
    sweep.folder.write(files, {"overrides": sweep.overrides})
    terminal.show_table(text)
    for note in dict.fromkeys(
        sweep.notes + [note for record in records for note in record["notes"]]
    ):
        terminal.say(f"Note: {note}")
    terminal.say(f"Results, with sweep.csv and sweep.png: {sweep.folder.path.resolve()}")
