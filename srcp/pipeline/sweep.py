"""A Hydra sweep: its folder, its jobs' records, and their combined table and plot."""

import json
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

import pandas as pd
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.experimental.callback import Callback
from omegaconf import DictConfig

from srcp.base.errors import InputError, some
from srcp.base.files import write_text
from srcp.base.text import digest
from srcp.output import tables, terminal
from srcp.output.findings import shown
from srcp.output.folder import Folder
from srcp.output.sweep_figure import sweep_figure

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
        except (InputError, OSError) as error:
            raise Refused from error


def _begin(config: DictConfig) -> Sweep:
    typed = [o for o in config.hydra.overrides.task if not o.startswith(("overwrite=", "pdf="))]
    fixed = [f"{key}={value}" for key, value in (config.hydra.sweeper.params or {}).items()]
    parsed = OverridesParser.create().parse_overrides(fixed + typed)
    by_key = {override.get_key_element(): override for override in parsed}
    sizes = {k: len(list(o.sweep_iterator())) for k, o in by_key.items() if o.is_sweep_override()}
    if "experiment" in sizes:
        raise InputError("Each experiment is a sweep of its own: use `srcp reproduce` for many.")
    path = Path(config.hydra.sweep.dir)
    folder = Folder(path, digest(sorted(typed)), config.overwrite, "overwrite=true")
    folder.write({}, {"overrides": typed}, complete=False)
    return Sweep(folder, config, typed, list(sizes), math.prod(sizes.values()), _stamps(path))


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
    for note in dict.fromkeys(note for record in records for note in record["notes"]):
        terminal.say(f"Note: {note}")
    terminal.say(f"Results, with sweep.csv and sweep.png: {sweep.folder.path.resolve()}")
