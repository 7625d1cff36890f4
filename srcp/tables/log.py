"""A user's table as arrays, and each series' rows, checked."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from srcp.base.checks import Floats
from srcp.base.errors import DuplicateTime, InputError, some
from srcp.base.moments import Axis, Moments
from srcp.base.text import moment
from srcp.reading.columns import Columns
from srcp.reading.options import ReadOptions
from srcp.reading.time_column import read_times, read_times_and_cutoffs
from srcp.reading.times import Near
from srcp.reading.values import read_labels, read_numbers
from srcp.reading.zones import clock_change_hint, hour_column_hint
from srcp.tables import rows as layout
from srcp.tables.roles import Roles
from srcp.tables.rows import CUTOFF, CUTOFF_OFFSET, OFFSET, TIME, Y_HAT, Y


@dataclass
class Log:
    columns: Columns
    labels: list[str]
    codes: np.ndarray
    times: Moments
    cutoffs: Moments | None
    values: dict[int, Floats]
    spare: Sequence[str] = ()  # the columns with no role

    @classmethod
    def read(cls, columns: Columns, roles: Roles, options: ReadOptions, near: Near | None) -> "Log":
        count = len(columns.table)
        if not count:
            return cls(
                columns,
                [],
                np.empty(0, np.int8),
                Moments.plain(Axis("number"), np.empty(0)),
                None,
                {},
            )
        labels = read_labels(columns, roles.series) if roles.series else None
        codes = np.zeros(count, np.int8) if labels is None else labels.codes
        read = read_numbers(
            columns, {str(k): at for k, at in roles.values.items()}, options.decimal
        )
        values, cutoffs = {int(line): column for line, column in read.items()}, None
        if roles.time is None:
            steps = pd.Series(codes).groupby(codes).cumcount().to_numpy(float)
            times = Moments.plain(Axis("number"), steps)
        elif roles.cutoff is None:
            times = read_times(columns, roles.time, options, [codes], near)
        else:
            both = [roles.time, roles.cutoff]
            times, cutoffs = read_times_and_cutoffs(columns, both, options, codes, near)
            if not np.isnan(cutoffs.instants).all():
                cutoffs.axis.require_like(times.axis, "the cutoffs", "the times")
        log = cls(
            columns,
            [""] if labels is None else list(labels.categories),
            codes,
            times,
            cutoffs,
            values,
            roles.spare(columns),
        )
        log._check_cutoffs()
        return log

    @property
    def has_forecasts(self) -> bool:
        return Y_HAT in self.values and not np.isnan(self.values[Y_HAT]).all()

    @cached_property
    def groups(self) -> tuple[np.ndarray | None, np.ndarray]:
        """The rows in order of series (None if they already are), and where each series starts."""
        if (self.codes[1:] >= self.codes[:-1]).all():
            return None, np.searchsorted(self.codes, np.arange(len(self.labels) + 1))
        order = pc.sort_indices(pa.array(self.codes)).to_numpy().view(np.int64)
        return order, np.searchsorted(self.codes[order], np.arange(len(self.labels) + 1))

    def series(self, code: int, coverages: int, keyed_by_cutoff: bool) -> tuple[Floats, np.ndarray]:
        """A series' rows in order of cutoff and time, and their positions in the table."""
        order, starts = self.groups
        span = slice(starts[code], starts[code + 1])
        at = np.arange(span.start, span.stop) if order is None else order[span]
        which: Any = span if order is None else at  # a slice spares the copies
        times = self.times.instants[which]
        rising = self.cutoffs is None and (times[1:] > times[:-1]).all()
        if not rising:
            keys = [times] if self.cutoffs is None else [times, self.cutoffs.instants[which]]
            which = at = at[np.lexsort(keys)]
        rows = layout.blank(coverages, len(at))
        rows[TIME], rows[OFFSET] = self.times.instants[which], self.times.offsets[which]
        if self.cutoffs is not None:
            rows[CUTOFF], rows[CUTOFF_OFFSET] = (
                self.cutoffs.instants[which],
                self.cutoffs.offsets[which],
            )
        elif not keyed_by_cutoff:
            rows[CUTOFF] = rows[CUTOFF_OFFSET] = 0.0
        for line, values in self.values.items():
            rows[line] = values[which]
        if not rising:
            self._check_repeats(rows, at)
        return rows, at

    def name_rows(self, positions: np.ndarray) -> str:
        """As in: rows 3, 8 (series 'A', 2024-01-31)."""
        first, label = positions[0], self.labels[self.codes[positions[0]]]
        about = f"series {label!r}, " * bool(label) + moment(
            self.times[[first]].index()[0]
        ).replace("row", "time")
        numbers = some(self.columns.row_numbers(positions))
        return (
            f"row{'s' * (len(positions) > 1)} {numbers} ({about}{', ...' * (len(positions) > 2)})"
        )

    def _check_cutoffs(self) -> None:
        if self.cutoffs is None:
            return
        forecast = ~np.isnan(self.values[Y_HAT]) if Y_HAT in self.values else False
        if len(lacking := np.flatnonzero(forecast & np.isnan(self.cutoffs.instants))):
            raise InputError(f"{self.name_rows(lacking)}: a forecast has no cutoff. Fill it in.")
        if len(late := np.flatnonzero(forecast & (self.cutoffs.instants >= self.times.instants))):
            raise InputError(
                f"{self.name_rows(late)}: the cutoff is at or after the time. A cutoff is the last "
                "time known when the forecast was made: mend it, or check --time and --cutoff."
                + clock_change_hint(self.times, late[0])
                * (20 * len(late) <= len(self.codes))
            )

    def _check_repeats(self, rows: Floats, at: np.ndarray) -> None:
        forecasts = np.flatnonzero(~np.isnan(rows[Y_HAT]))
        repeats = np.flatnonzero(np.diff(layout.keys(rows)[forecasts]) == 0)
        if len(repeats):
            pair = np.sort(at[forecasts[repeats[0] : repeats[0] + 2]])
            cure = clock_change_hint(self.times, pair[0]) if 4 * len(repeats) <= len(at) else ""
            cure = cure or hour_column_hint(self.times, self.spare)
            cure = cure or " If they are different series, name every key column with --series."
            same = "time" if self.cutoffs is None else "time and cutoff"
            if self.cutoffs is None and "--series" in cure:
                cure += " If they were made at different times, name that column with --cutoff."
            if self.spare and "--series" in cure:
                cure += f" The other columns are: {some(self.spare, 10)}."
            raise DuplicateTime(f"{self.name_rows(pair)} have a duplicate {same}. Keep one.{cure}")
        known = np.flatnonzero(~np.isnan(rows[Y]))
        known = known[np.argsort(rows[TIME, known], kind="stable")]
        y, same_time = rows[Y, known], np.diff(rows[TIME, known]) == 0
        if len(clashes := np.flatnonzero(same_time & (np.abs(np.diff(y)) > 1e-6 * np.abs(y[1:])))):
            pair = known[clashes[0] : clashes[0] + 2]
            first, second = rows[Y, pair]
            raise InputError(
                f"{self.name_rows(at[pair])} disagree on the outcome: {first:.10g} and "
                f"{second:.10g}. Give one outcome for each series and time."
            )
