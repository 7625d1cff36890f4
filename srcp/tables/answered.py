"""The user's own rows with the bounds added, as a frame and as a file."""

import re
from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import count
from typing import Any, Protocol

import numpy as np
import pyarrow as pa

from srcp.base.checks import Floats
from srcp.base.errors import InputError
from srcp.base.moments import as_dates
from srcp.output import arrow_files
from srcp.reading import frames, header
from srcp.tables import rows as layout
from srcp.tables.answers import Answers
from srcp.tables.job import Done, Job
from srcp.tables.roles import WHOLE
from srcp.tables.rows import LOWER, STATUSES, UPPER

SLICE_ROWS = 500_000
_DECIMAL = re.compile(r"|-?(0|[1-9]\d{0,14})(\.\d+)?([eE][-+]?\d+)?")
_ISO = re.compile(r"|\d{4}-\d\d-\d\d([ T][\d:.]+)?")


class Answered(Protocol):
    def frame(self) -> Any: ...

    def file(self, kind: str) -> Any:
        """The content of `intervals.csv` or `intervals.parquet`, as a `Folder` takes it."""

    def series(self, labels: Sequence[str]) -> dict[str, Floats]:
        """The rows of these series, in the layout of `rows`."""


@dataclass
class Added:
    """The names of the new columns. `bounds` has a lower and an upper one for each coverage."""

    status: str
    step: str
    bounds: list[tuple[str, str]]

    @classmethod
    def beside(cls, names: Sequence[str], job: Job) -> "Added":
        at = header.position(names, job.names.y_hat)
        forecast = job.names.y_hat if at is None else names[at]
        pairs = [(f"{forecast}-lo-{c:g}", f"{forecast}-hi-{c:g}") for c in job.settings.coverages]
        if taken := [name for pair in pairs for name in pair if name in names]:
            raise InputError(f"it already has a column {taken[0]!r}. Drop or rename it first.")
        status, step = (
            _free(f"srcp_{name}", names) if name in names else name for name in ("status", "step")
        )
        return cls(status, step, pairs)

    def notes(self, cutoffs: bool) -> list[str]:
        own = {"status": self.status, "step": self.step if cutoffs else "step"}
        return [
            f"The table has a column {usual!r} of its own, so ours is {name!r}."
            for usual, name in own.items()
            if name != usual
        ]

    def table(self, answers: Answers, cutoffs: bool, rows: slice = slice(None)) -> pa.Table:
        added = {self.status: pa.DictionaryArray.from_arrays(answers.status[rows], list(STATUSES))}
        if cutoffs:
            step = answers.step[rows]
            added[self.step] = pa.array(step.astype(np.int64), mask=step == 0)
        for level, pair in enumerate(self.bounds):
            added |= dict(zip(pair, answers.ends[:, level, rows], strict=True))
        return pa.table(added)


def _free(name: str, taken: Container[str]) -> str:
    """Numbered, as pandas numbers a repeated name."""
    return next(one for n in count() if (one := f"{name}.{n}" if n else name) not in taken)


def _named_apart(table: pa.Table) -> pa.Table:
    """A file's header may repeat a name, or leave several blank. A frame's may not."""
    names: dict[str, None] = {}
    for name in table.column_names:
        names[_free(name, {*names, *table.column_names}) if name in names else name] = None
    return table.rename_columns(list(names))


def appended(table: pa.Table, added: pa.Table) -> pa.Table:
    for name in added.column_names:
        table = table.append_column(name, added[name])
    return table


def series_rows(rows: Floats, answers: Answers, at: np.ndarray) -> Floats:
    """A series' input `rows`, at these positions of the table, with the bounds that they got."""
    issued = layout.bounds(rows)
    issued[[LOWER, UPPER]], issued[layout.STATUS] = answers.ends[:, :, at], answers.status[at]
    rows[layout.STEP] = answers.step[at]
    return layout.pick(rows, rows[layout.STEP] > 0)


@dataclass
class InMemory:
    """`native` is the user's frame, or None for a file."""

    native: Any
    done: Done
    added: Added
    jobs: int

    def frame(self) -> Any:
        added = self.added.table(self.done.answers, self.done.settings.cutoffs)
        if self.native is not None:
            return frames.with_columns(self.native, added)
        return frames.with_columns(self._own(typed=True)(slice(None)).to_pandas(), added)

    def file(self, kind: str) -> Any:
        own, done = self._own(typed=kind == "parquet"), self.done

        def part(start: int) -> pa.Table:
            rows = slice(start, start + SLICE_ROWS)
            return appended(own(rows), self.added.table(done.answers, done.settings.cutoffs, rows))

        slices = [partial(part, at) for at in range(0, len(done.log.codes) or 1, SLICE_ROWS)]
        if kind == "csv":
            return arrow_files.csv_chunks(slices, self.jobs)
        return partial(arrow_files.write_parquet, slices=slices)

    def series(self, labels: Sequence[str]) -> dict[str, Floats]:
        log, settings, found = self.done.log, self.done.settings, {}
        codes = {label: code for code, label in enumerate(log.labels)}
        for label in filter(codes.__contains__, labels):
            rows, at = log.series(codes[label], len(settings.coverages), settings.cutoffs)
            found[label] = series_rows(rows, self.done.answers, at)
        return found

    def _own(self, typed: bool) -> Callable[[slice], pa.Table]:
        """The user's columns. A text file's are given types, unless they go back to text."""
        if self.native is not None:
            return frames.columns_of(frames.as_frame(self.native)).table.__getitem__
        columns, roles = self.done.log.columns, self.done.roles
        table = columns.table
        if columns.schema is not None:
            return lambda rows: table[rows].cast(columns.schema)
        for line, at in roles.values.items():
            table = table.set_column(at, columns.names[at], pa.array(self.done.log.values[line]))
        for at in set(range(len(columns.names))) - set(roles.values.values()) if typed else ():
            table = table.set_column(at, columns.names[at], self._typed(at))
        return _named_apart(table).__getitem__

    def _typed(self, at: int) -> pa.Array:
        """Only where nothing is lost: 007 and 31/01/2024 stay text."""
        log, roles = self.done.log, self.done.roles
        codes, texts = log.columns.texts(at)
        values = pa.array([text or None for text in texts], pa.string())
        times = {roles.time: log.times, roles.cutoff: log.cutoffs}.get(at)
        if times is not None and all(map(_ISO.fullmatch, texts)):
            zone = times.axis.name if times.axis.kind == "zone" else None
            return pa.array(as_dates(times.instants), pa.timestamp("us", zone), from_pandas=True)
        if any(texts) and all(map(WHOLE.fullmatch, texts)):
            values = values.cast(pa.int64())
        elif any(texts) and at not in roles.series and all(map(_DECIMAL.fullmatch, texts)):
            values = values.cast(pa.float64())
        return values.take(codes)
