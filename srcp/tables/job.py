"""One call's work on some rows: the whole table here, or a share of its series on a worker."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from srcp.base.errors import InputError, MissingColumn, StateError
from srcp.base.moments import Axis
from srcp.live.book import checked_times
from srcp.live.revising import Remarks
from srcp.reading.columns import Columns
from srcp.reading.options import ReadOptions
from srcp.reading.times import Near
from srcp.tables.answers import Answers
from srcp.tables.engine import Engine
from srcp.tables.forecasters import forecaster
from srcp.tables.log import Log
from srcp.tables.roles import Names, Roles, find_roles
from srcp.tables.rows import GIVEN, LOWER, Y
from srcp.tables.rules import Rules
from srcp.tables.settings import Settings
from srcp.tables.settling import FIRST_TIME, NEWEST_TIME, TIME_COUNT
from srcp.tables.store import Store, shard_of
from srcp.tables.summaries import Summary

UNKNOWN_ZONE = Axis("naive", "unknown")  # of version 1, which kept times with a zone as bare UTC


@dataclass
class Job:
    """`carrying_on` says that `state` was there before this call."""

    settings: Settings
    names: Names
    options: ReadOptions
    horizon_given: bool = False
    state: Path | None = None
    carrying_on: bool = False
    restate: bool = False
    allow_far: bool = False
    drop_after: Any = None
    jobs: int = 1
    quiet: bool = False


@dataclass
class Account:
    """All that a call has to say about its rows. The accounts of a table's parts add up."""

    axis: Axis | None = None
    cutoffs: bool = False
    staged: bool = False
    notes: list[str] = field(default_factory=list)
    new_series: list[str] = field(default_factory=list)
    remarks: Remarks = field(default_factory=Remarks)
    limit_counts: np.ndarray = field(default_factory=lambda: np.zeros(6, int))

    def add(self, other: "Account") -> None:
        self.axis, self.cutoffs = self.axis or other.axis, self.cutoffs or other.cutoffs
        self.staged, self.limit_counts = (
            self.staged or other.staged,
            self.limit_counts + other.limit_counts,
        )
        self.notes = list(dict.fromkeys(self.notes + other.notes))
        self.new_series += other.new_series
        for kind, found in other.remarks.found.items():
            self.remarks.add(kind, *found)


@dataclass
class Done:
    log: Log
    roles: Roles
    settings: Settings
    answers: Answers
    summaries: dict[str, Summary]
    account: Account


def work(job: Job, columns: Columns, stores: Sequence[Store]) -> Done:
    """Series go to `stores` by a hash of their name."""
    shape = next((store.about["shape"] for store in stores if "shape" in store.about), None)
    roles = Roles({}, None, [], None)
    if len(columns.table):
        roles = find_roles(columns, job.names, job.carrying_on)
    log = Log.read(columns, roles, job.options, _near(stores))
    axis, cutoffs = _shape(job, log, roles, shape)
    settings = replace(
        job.settings, cutoffs=cutoffs, horizon=1 if cutoffs else job.settings.horizon
    )
    rules = Rules(settings, forecaster(settings), axis, job.allow_far or not stores, job.restate)
    if job.drop_after is not None and shape is not None:
        rules.drop_after = _instant(job.drop_after, axis)
    answers = Answers.blank(len(settings.coverages), len(log.codes))
    account = Account(
        axis if shape or log.labels else None, cutoffs, GIVEN in log.values, columns.notes
    )
    engine = Engine(log, rules, job.jobs, answers, account.remarks, job.quiet)
    summaries = {} if stores else engine.run(range(len(log.labels)), None)
    shards = np.array([shard_of(label, len(stores) or 1) for label in log.labels], dtype=int)
    for at, store in enumerate(stores):
        if "settings" in store.about:
            rules.require_same(store.about, job.state)
        known = set(store.summaries)
        summaries |= engine.run(np.flatnonzero(shards == at).tolist(), store)
        account.new_series += store.summaries.keys() - known if job.carrying_on else ()
        if store.summaries:
            store.about |= rules.about(keyed="" not in store.summaries)
    if Y in log.values:
        account.limit_counts = settings.limits.count(log.values[Y], answers.ends[LOWER, -1])
    return Done(log, roles, settings, answers, summaries, account)


def require_rows(count: int, any_series: bool, job: Job) -> None:
    """Only a night that carries on may have no forecast."""
    if any_series:
        return
    if not count:
        raise InputError("it is empty. Pass a table with a row for each forecast.")
    raise InputError(
        f"the column {job.names.y_hat!r} has no values. Name the forecasts with --y-hat."
    )


def _shape(job: Job, log: Log, roles: Roles, stored: dict[str, Any] | None) -> tuple[Axis, bool]:
    """The kind of times, and whether there are cutoffs, once both are known to suit the state."""
    axis, cutoffs, method = log.times.axis, log.cutoffs is not None, job.settings.method
    if (
        log.has_forecasts
        and method.needs_y_given_x
        and GIVEN not in log.values
        and not job.carrying_on
    ):
        raise MissingColumn(
            f"it has no column 'y_given_x', which {type(method).__name__} needs. Name it with "
            "--y-given-x (y_given_x=), or use the method auto."
        )
    if log.labels and job.state and roles.time is None:
        raise InputError("a state recognises rows by their time. Name that column with --time.")
    if stored is not None:
        earlier = Axis(*stored["axis"])
        if log.labels and stored["keyed"] != bool(roles.series):
            raise StateError("Name the series (--series) in every run on a state, or in none.")
        if log.has_forecasts and stored["cutoffs"] != cutoffs:
            raise StateError("Give forecasts a cutoff in every run on a state, or in none.")
        if log.labels and not (earlier == UNKNOWN_ZONE and axis.dated):
            axis.require_like(earlier, "these times", "the state's")
        # Text knows offsets but no zone, and an empty table knows nothing.
        axis = (
            earlier if not log.labels or (earlier.kind, axis.kind) == ("zone", "offset") else axis
        )
        cutoffs = stored["cutoffs"]
        log.cutoffs = log.cutoffs if cutoffs else None
    if cutoffs and job.horizon_given:
        raise InputError("it has cutoffs, which say how far ahead each row is. Leave out horizon.")
    return axis, cutoffs


def _near(stores: Sequence[Store]) -> Near | None:
    marks = [summary.marks for store in stores for summary in store.summaries.values()]
    longest = max(marks, key=lambda one: one[TIME_COUNT], default=None)
    if longest is None or longest[TIME_COUNT] < 2:
        return None
    span = longest[NEWEST_TIME] - longest[FIRST_TIME]
    return longest[NEWEST_TIME], span / (longest[TIME_COUNT] - 1)


def _instant(time: Any, axis: Axis) -> float:
    """A time with no zone is read in the state's."""
    try:
        if not axis.dated and math.isfinite(step := float(time)):
            return step
        given = checked_times(time)[1]
    except (TypeError, ValueError):
        given = None
    if given is None or not (given.axis.dated and axis.dated):
        raise InputError(
            f"drop_after must be a {'date' if axis.dated else 'number'}, got {time!r}."
        )
    if axis.kind == "zone" and not given.axis.aware:
        given = checked_times(given.bare().tz_localize(axis.name, [True], "shift_forward"))[1]
    return float(given.instants[0])
