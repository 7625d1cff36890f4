"""`srcp calibrate`: intervals for a file of logged predictions."""

from argparse import Namespace
from contextlib import ExitStack
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml

from srcp.base.errors import InputError, collecting_warnings, some
from srcp.base.files import sha256
from srcp.base.progress import track
from srcp.base.text import digest
from srcp.live import state
from srcp.live.ledger import Ledger
from srcp.methods.framework import registry
from srcp.output import terminal
from srcp.output.folder import Folder
from srcp.output.run_files import write_run
from srcp.reading.options import ReadOptions
from srcp.reading.table import Table, read_table
from srcp.scoring.results import Result, Scoring, Track

SERIES_WORTH_A_BAR = 200


def calibrate(arguments: Namespace) -> None:
    out = arguments.out or Path(f"outputs/{datetime.now():%Y-%m-%d_%H-%M-%S_%f}")
    with ExitStack() as stack:
        notes = stack.enter_context(collecting_warnings())
        method = registry.create(arguments.method, **_settings(arguments))
        scoring = Scoring(method.alpha, method.horizon, arguments.window, arguments.level)
        ledger = Ledger(method, arguments.intermediate_horizon)
        if arguments.state:
            stack.enter_context(state.locked(arguments.state))
            if arguments.state.exists():
                ledger = state.load(arguments.state, like=ledger)
        table = _read(arguments, method.needs_y_given_x)
        tracks = [
            Track(name, rows, scoring) for name, rows in _feed(ledger, table, arguments).items()
        ]
        config, digests = _config(arguments, ledger), {arguments.file.name: sha256(arguments.file)}
        identity = _identity(arguments, ledger, config, digests)
        folder = Folder(out, identity, arguments.overwrite, "--overwrite")
        title = f"{arguments.method} on {arguments.file.name}"
        result = Result(title, tracks, "series", config, digests, table.notes + notes)
        if short := result.too_short:
            result.notes.insert(0, _too_short(short, ledger))
        # The state goes first: it can give the results again, but they cannot give it.
        if arguments.state:
            state.save(ledger, arguments.state)
        write_run(folder, result, arguments.pdf)
    terminal.show_result(result, out)


def _settings(arguments: Namespace) -> dict[str, Any]:
    given = {"alpha": arguments.alpha, "horizon": arguments.horizon}
    settings = {name: value for name, value in given.items() if value is not None}
    for assignment in arguments.set:
        name, equals, text = assignment.partition("=")
        if not equals:
            raise InputError(f"--set takes NAME=VALUE, as in --set k=50; got {assignment!r}.")
        settings[name.strip()] = _value(text)
    return settings


def _value(text: str) -> Any:
    for parse in (int, float, yaml.safe_load):  # YAML alone would take 1e-3 for text
        try:
            return None if text.lower() == "none" else parse(text)
        except (ValueError, yaml.YAMLError):
            continue
    return text


def _read(arguments: Namespace, needs_given: bool) -> Table:
    given = arguments.y_given_x or "y_given_x"
    required = bool(needs_given or arguments.y_given_x)
    options = ReadOptions(
        arguments.date_order, arguments.decimal, arguments.encoding, arguments.sheet
    )
    columns = [arguments.y, arguments.y_hat, given]
    if len(set(columns)) < len(columns):
        raise InputError("--y, --y-hat and --y-given-x must name three different columns.")
    try:
        table = read_table(
            arguments.file,
            columns if required else columns[:2],
            optional=[] if required else [given],
            time=arguments.time,
            series=arguments.series,
            options=options,
        )
    except InputError as error:
        flags = dict(
            zip(columns, ("--y", "--y-hat", "--y-given-x, or use --method aci"), strict=True)
        )
        lacking = [flag for name, flag in flags.items() if f"has no column {name!r}" in str(error)]
        raise InputError(f"{error}{''.join(f' Name it with {f}.' for f in lacking)}") from None
    if arguments.state and table.times is None:
        raise InputError("--state recognises rows by their time: name that column with --time.")
    table.values = table.values.reindex(columns=columns)
    return table


def _feed(ledger: Ledger, table: Table, arguments: Namespace) -> dict[str, pd.DataFrame]:
    """Each series' rows so far, those known from the state included."""
    if ledger.books and ("" in ledger.books) != (table.series is None):
        raise InputError("Pass --series in every run on this state, or in none.")
    values, frames = table.values.to_numpy(), {}
    labels = np.full(len(values), "") if table.series is None else table.series
    groups = list(pd.Series(np.arange(len(values))).groupby(labels, observed=True).indices.items())
    many = len(groups) >= SERIES_WORTH_A_BAR
    for name, rows in track(groups, "Calibrating each series") if many else groups:
        times = np.arange(len(rows)) if table.times is None else table.times[rows]
        y, y_hat, given = values[rows].T
        frames[name] = ledger.feed(times, y, y_hat, given, name)
    every = {name: frames[name] if name in frames else ledger.frame(name) for name in ledger.books}
    if not any(len(frame) for frame in every.values()):
        raise InputError(f"{arguments.file}: the column {arguments.y_hat!r} has no values.")
    return {name: every[name] for name in sorted(every) if len(every[name])}


def _config(arguments: Namespace, ledger: Ledger) -> dict[str, Any]:
    skipped = ("command", "out", "overwrite", "pdf", "set", "alpha", "horizon", "method")
    typed = {k: str(v) if isinstance(v, Path) else v for k, v in vars(arguments).items()}
    method = {"name": arguments.method, **state.describe(ledger)["settings"]}
    return {"method": method} | {key: value for key, value in typed.items() if key not in skipped}


def _identity(arguments: Namespace, ledger: Ledger, config: Any, digests: Any) -> str:
    """Runs on one state may share a folder, as each holds all the rows of the last."""
    if not arguments.state:
        return digest([config, digests])
    first = next(iter(ledger.books.values()))
    return digest([config["method"], arguments.state.resolve(), first.times[:1], first.y_hat[:1]])


def _too_short(names: list[str], ledger: Ledger) -> str:
    which = "The file is" if names == [""] else f"The series {some(names, 20)}:"
    cure = "Add rows, or lower --set warmup=N." if ledger.method.adaptive else "Add rows."
    return f"{which} too short to score, as no row past warm-up has an outcome. {cure}"
