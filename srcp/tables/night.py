"""One series' new rows against what its state already holds."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from srcp.base.checks import Floats
from srcp.live.revising import far_rows, find, revise
from srcp.tables import rows as layout
from srcp.tables.progress import Progress, clock_of, earliest
from srcp.tables.rows import CUTOFF, GIVEN, STEP, TIME, Y_HAT, Y, keys, pick
from srcp.tables.rules import Rules
from srcp.tables.settling import (
    NEWEST_TIME,
    SETTLED_THROUGH,
    TIME_COUNT,
    stage_settling,
)
from srcp.tables.work import Work

History = Callable[[float], Floats]  # the settled rows dated from a time on, and perhaps more


@dataclass
class Night:
    """`rows` are the call's, and get their bounds. `settled` are for the history.

    If `relearned`, they are the whole history and replace the stored one.
    """

    rules: Rules
    rows: Floats
    progress: Progress | None
    history: History
    settled: Floats = field(init=False)
    work: Work | None = None
    relearned: bool = False
    remarks: dict[str, Floats] = field(default_factory=dict)
    _new: Any = field(init=False)  # which of `rows` are to be issued
    _among: Any = field(init=False)  # where they stand in a replay

    def begin(self) -> None:
        """Leave in `work` what is to be issued, if anything.

        `rows` must be in order of cutoff and time, with no two forecasts for one key.
        """
        rows, self.settled = self.rows, self.rows[:, :0]
        new, known = ~np.isnan(rows[Y_HAT]), rows[:, :0]
        changed = False
        if self.progress is not None:
            known, changed = self._revisit(self.progress)
            at, found = find(keys(known), keys(rows))
            rows[STEP:, found] = known[STEP:, at[found]]
            new &= ~found
        if not self.rules.allow_far:
            new &= ~self._far(new)
        if not (every := new.all()):
            times = np.sort(np.concatenate([known[TIME], rows[TIME, new]]))
            self._remark("unmatched", rows, np.isnan(rows[Y_HAT]) & ~find(times, rows[TIME])[1])
        fresh = rows if every else pick(rows, new)
        self._lend_values(fresh, known)
        if self.rules.settings.method.needs_y_given_x:
            self._remark("unstaged", fresh, ~np.isnan(fresh[Y]) & np.isnan(fresh[GIVEN]))
        self._new, self._among = slice(None) if every else new, None
        if self.progress is not None and (self._out_of_order(self.progress, fresh) or changed):
            whole = self._whole_series(known, fresh)
            self.progress, self.relearned = None, True
            self._among, fresh = find(keys(whole), keys(fresh))[0], whole
        if fresh.shape[1]:
            settings, engine = self.rules.settings, self.rules.engine
            self.progress = self.progress or Progress.fresh(
                fresh, settings, engine, self.rules.axis.dated
            )
            self.work = self.progress.begin(fresh, settings)

    def end(self) -> None:
        """Once the `work` is done."""
        if self.work is None or self.progress is None:
            return
        issued = self.work.rows[STEP:, self.work.held :]
        self.rows[STEP:, self._new] = issued if self._among is None else issued[:, self._among]
        self.settled, self.work = self.progress.end(self.work, self.rules.engine), None

    def _revisit(self, progress: Progress) -> tuple[Floats, bool]:
        """The stored rows that the call touches, mended as allowed, and whether to relearn."""
        rules, pending = self.rules, progress.pending
        dropping = progress.marks[NEWEST_TIME] > rules.drop_after
        since = -math.inf if dropping else self.rows[TIME].min(initial=math.inf)
        old = self.history(since) if since <= progress.marks[SETTLED_THROUGH] else pending[:, :0]
        known = np.concatenate([pending, old], axis=1)
        if dropping:
            self._remark("dropped", known, known[TIME] > rules.drop_after)
        used, differ = np.arange(known.shape[1]) >= pending.shape[1], np.zeros(known.shape[1], bool)
        for line, values in self._values_for(known).items():
            differ |= revise(known[line], values, used | (line == Y_HAT), rules.restate)
        self._remark("restated" if rules.restate else "differ", known, differ)
        progress.pending = pick(known, ~used)
        known = pick(known, known[TIME] <= rules.drop_after)
        return _in_order(known), bool(dropping or (rules.restate and differ.any()))

    def _values_for(self, stored: Floats) -> dict[int, Floats]:
        """What the call says about each stored row. An outcome belongs to all rows of its time."""
        rows, values = self.rows, {Y: _by_time(self.rows, Y, stored)}
        loose = np.isnan(rows[CUTOFF])
        keyed = pick(rows, ~loose)
        for line in (Y_HAT, GIVEN):
            source = pick(keyed, ~np.isnan(keyed[line]))
            at, found = find(keys(source), keys(stored))
            values[line] = _by_time(pick(rows, loose), line, stored)
            values[line][found] = source[line, at[found]]
        return values

    def _lend_values(self, fresh: Floats, known: Floats) -> None:
        """Fill the gaps in `fresh` from other rows of the same time."""
        if np.isnan(fresh[Y]).any():
            for source in (known, self.rows):
                np.copyto(fresh[Y], _by_time(source, Y, fresh), where=np.isnan(fresh[Y]))
        if fresh is not self.rows and np.isnan(fresh[GIVEN]).any():
            np.copyto(fresh[GIVEN], self._values_for(fresh)[GIVEN], where=np.isnan(fresh[GIVEN]))

    def _far(self, new: np.ndarray) -> np.ndarray:
        early, newest, count = np.empty(0), 0.0, 0.0
        if self.progress is not None:
            early = self.progress.early[0]
            newest, count = self.progress.marks[[NEWEST_TIME, TIME_COUNT]]
        far, dated = new.copy(), self.rules.axis.dated
        far[new] = far_rows(self.rows[TIME, new], early, newest, int(count), dated)
        self._remark("far", self.rows, far)
        return far

    def _out_of_order(self, progress: Progress, fresh: Floats) -> bool:
        """Whether `fresh` precedes rows already issued, or shows the time step to be another."""
        if not fresh.shape[1]:
            return False
        late = keys(fresh) < keys(progress.pending)[-1]
        self._remark("late", fresh, late)
        if (early := earliest(progress.early, fresh)) is progress.early:
            return bool(late.any())
        progress.early = early
        clock = clock_of(early, fresh, self.rules.settings, self.rules.axis.dated)
        return bool(late.any() or clock != progress.clock)

    def _whole_series(self, known: Floats, fresh: Floats) -> Floats:
        """For a replay. `known` rows stand in for their stored selves."""
        old = self.history(-math.inf)
        old = pick(old, ~find(keys(known), keys(old))[1] & (old[TIME] <= self.rules.drop_after))
        return _in_order(np.concatenate([old, known, fresh], axis=1))

    def _remark(self, kind: str, rows: Floats, which: np.ndarray) -> None:
        if which.any():
            self.remarks[kind] = rows[[TIME, layout.OFFSET]][:, which]


def stage(nights: Sequence[Night], rules: Rules) -> Callable[[], None]:
    """The call that does the work of nights that have begun."""
    works = [night.work for night in nights if night.work is not None]
    forecast, settle = rules.engine.stage(works), stage_settling(works, rules.settings)

    def both() -> None:
        forecast()
        settle()

    return both


def _in_order(rows: Floats) -> Floats:
    return pick(rows, np.argsort(keys(rows), kind="stable"))


def _by_time(source: Floats, line: int, target: Floats) -> Floats:
    """The value that `source` has for each of `target`'s times, or NaN."""
    known = np.flatnonzero(~np.isnan(source[line]))
    known = known[np.argsort(source[TIME, known], kind="stable")]
    at, found = find(source[TIME, known], target[TIME])
    values = np.full(target.shape[1], np.nan)
    values[found] = source[line, known[at[found]]]
    return values
