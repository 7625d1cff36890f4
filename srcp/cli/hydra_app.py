"""`srcp run`: the Hydra entry point."""

import os
import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, cast

import hydra
import yaml
from hydra.core.hydra_config import HydraConfig
from hydra.errors import HydraException, MissingConfigException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from srcp.base.errors import InputError, suggest
from srcp.base.paths import shipped
from srcp.experiments.cells import run_job
from srcp.output import terminal
from srcp.pipeline.config import checked, forget_files, parse, read_elsewhere
from srcp.pipeline.overrides import check_hydra_keys, key_of, no_such_key, review, unread_keys
from srcp.pipeline.run import run
from srcp.pipeline.sweep import Refused, SweepStart, combine, write_record


def launch(arguments: Sequence[str]) -> None:
    """Run Hydra on these command-line arguments, then combine the jobs of a sweep."""
    SweepStart.started.clear()
    forget_files()
    for argument in arguments:  # Hydra cannot parse the paper's Greek letters
        if re.match(r"[+~]*[\w.]+=", argument) and not key_of(argument).isascii():
            raise no_such_key(key_of(argument), arguments)
    app = hydra.main(config_path=str(shipped("conf")), config_name="config", version_base="1.3")
    try:
        with _command_line(arguments):
            app(_job)()
        for sweep in SweepStart.started:
            if "experiment" in sweep.config:
                from srcp.experiments.finish import finish

                finish(sweep)
            else:
                combine(sweep)
    except (HydraException, OmegaConfBaseException) as error:
        if found := re.match(r"Could not override '([\w.]+)'\.\nTo append", str(error)):
            raise no_such_key(found[1], arguments) from None
        raise InputError(_plain(error)) from None
    except yaml.YAMLError as error:
        raise InputError(f"A config file is not YAML: {' '.join(str(error).split())}") from None


def _job(composed: DictConfig) -> None:
    about = HydraConfig.get()
    path = Path(about.runtime.output_dir)
    overrides = cast(list[str], OmegaConf.to_container(cast(Any, about.overrides.task)))
    if about.mode != RunMode.MULTIRUN:
        try:
            check_hydra_keys(about)
            config = checked(composed, read_elsewhere(about))
            notes = review(parse(overrides), unread_keys(composed, overrides, about))
            terminal.show_result(run(config, path, notes), path)
        except (InputError, OSError, OmegaConfBaseException) as error:
            raise Refused from error
        return
    if not OmegaConf.select(cast(Any, about), "callbacks.sweep"):
        raise InputError("A sweep's table needs hydra.callbacks.sweep. Put it back.")
    config, job = checked(composed, read_elsewhere(about)), int(about.job.num)
    content: dict[str, Any]
    if "experiment" in config:
        content = {"cells": run_job(config, overrides, path, job)}
    else:
        result = run(config, path)
        content = {"metrics": result.metrics, "alpha": result.scoring.alpha, "notes": result.notes}
    write_record(path, job, overrides, content)
    print(f"srcp: done {' '.join(overrides)}", file=sys.stderr, flush=True)


@contextmanager
def _command_line(arguments: Sequence[str]) -> Iterator[None]:
    """Hydra reads `sys.argv`, and lets errors through only with this variable set."""
    argv, sys.argv = sys.argv, ["srcp run", *_flags_first(arguments)]
    full_error = os.environ.get("HYDRA_FULL_ERROR", "")
    os.environ["HYDRA_FULL_ERROR"] = "1"
    try:
        yield
    except Refused as refused:
        raise refused.__cause__ or refused from None
    finally:
        sys.argv, os.environ["HYDRA_FULL_ERROR"] = argv, full_error


def _flags_first(arguments: Sequence[str]) -> list[str]:
    """Hydra rejects overrides on both sides of -m."""
    return sorted(arguments, key=lambda argument: argument not in ("-m", "--multirun"))


def _plain(error: Exception) -> str:
    """Hydra's message in a line or two, with a cure."""
    lines = [line.strip() for line in str(error).splitlines() if line.strip()] or [repr(error)]
    if isinstance(error, MissingConfigException) and error.options and error.missing_cfg_file:
        group, _, name = error.missing_cfg_file.rpartition("/")
        return f"There is no {group} {name!r}. {suggest(name, error.options)}"
    if lines[0].startswith("Could not override"):
        return f"{lines[0]} There is no such key here; `--cfg job` lists the keys."
    if lines[0].startswith("Ambiguous value"):
        return f"{lines[0]}. Add -m to sweep over the values, or write a list as [a,b]."
    if type(error).__name__ == "OverrideParseException":
        return f"{lines[0]}\nWrite key=value, and quote unusual values: \"data.path='a (1).csv'\"."
    return "\n".join(lines[:2])
