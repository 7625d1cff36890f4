"""Every series of a log through its night, on all cores."""

import math
import threading
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from srcp.base.checks import Floats
from srcp.base.errors import LimitExceeded
from srcp.base.progress import track
from srcp.base.threads import in_order
from srcp.live.revising import Remarks
from srcp.tables import rows as layout
from srcp.tables.answers import Answers
from srcp.tables.log import Log
from srcp.tables.night import Night, stage
from srcp.tables.progress import TooManySteps
from srcp.tables.rules import Rules
from srcp.tables.settings import MOST_STEPS
from srcp.tables.settling import NEWEST_TIME, SETTLED_THROUGH
from srcp.tables.store import Store
from srcp.tables.summaries import Summary, summary_of

BLOCK_ROWS, BLOCK_SERIES = 100_000, 128  # of one thread's turn
BATCH_BYTES = 2**26  # of the methods' memory at once, which far steps make large
ROWS_WORTH_A_BAR = 500_000


class _Begun(NamedTuple):
    """A series' night, its rows' positions, and its newest chunk of history and time."""

    label: str
    night: Night
    at: np.ndarray
    newest: int
    through: float


@dataclass
class Engine:
    log: Log
    rules: Rules
    jobs: int
    answers: Answers
    remarks: Remarks
    quiet: bool = False
    _turn: Any = field(default_factory=threading.Lock)

    def run(self, codes: Sequence[int], store: Store | None) -> dict[str, Summary]:
        """These series of the log. Returns their summaries, with all others that `store` has."""
        summaries = {} if store is None else store.summaries
        work: list[tuple[str, int | None]] = [(self.log.labels[code], code) for code in codes]
        if self.rules.drop_after < math.inf:
            beyond = {
                n for n, s in summaries.items() if s.marks[NEWEST_TIME] > self.rules.drop_after
            }
            work += [(label, None) for label in sorted(beyond - set(self.log.labels))]
        blocks = list(self._blocks(work))
        done = in_order(lambda block: self._run_block(block, store, summaries), blocks, self.jobs)
        long = len(self.log.codes) >= ROWS_WORTH_A_BAR and not self.quiet
        try:
            for _ in track(blocks, "Issuing intervals") if long else blocks:
                next(done)
        finally:
            done.close()  # no thread may outlive the store
        return summaries

    def _blocks(self, work: list[tuple[str, int | None]]) -> Iterator[list[tuple[str, int | None]]]:
        sizes, block, rows = np.diff(self.log.groups[1]).tolist(), [], 0
        for label, code in work:
            block.append((label, code))
            rows += 0 if code is None else sizes[code]
            if rows >= BLOCK_ROWS or len(block) == BLOCK_SERIES:
                yield block
                block, rows = [], 0
        if block:
            yield block

    def _run_block(
        self,
        block: list[tuple[str, int | None]],
        store: Store | None,
        summaries: dict[str, Summary],
    ) -> None:
        """One thread at a time runs Python, and gives up its turn for the compiled work."""
        waiting = block[::-1]
        while waiting:
            begun, room = [], BATCH_BYTES
            with self._turn:
                while waiting and room > 0:
                    begun.append(one := self._begin(*waiting.pop(), store))
                    room -= self.rules.engine.bytes_for(one.night.work) if one.night.work else 0
                compiled = stage([one.night for one in begun], self.rules)
            compiled()
            with self._turn:
                for one in begun:
                    self._end(one, store, summaries)

    def _begin(self, label: str, code: int | None, store: Store | None) -> _Begun:
        settings, at = self.rules.settings, np.empty(0, np.int64)
        rows = none = layout.blank(levels := len(settings.coverages), 0)
        if code is not None:
            rows, at = self.log.series(code, levels, settings.cutoffs)
        progress, newest = (None, -1) if store is None else store.progress(label)
        through = -math.inf if progress is None else progress.marks[SETTLED_THROUGH]

        def history(since: float) -> Floats:
            return none if store is None else store.history(label, newest, since, levels)

        night = Night(self.rules, rows, progress, history)
        try:
            night.begin()
        except TooManySteps as error:
            far = at[rows[layout.TIME] == error.args[0]]
            raise LimitExceeded(
                f"{self.log.name_rows(far) if len(far) else repr(label)}: the time is beyond the "
                f"limit of {MOST_STEPS:,} steps after the cutoff. Check both for a slip."
            ) from None
        return _Begun(label, night, at, newest, through)

    def _end(self, begun: _Begun, store: Store | None, summaries: dict[str, Summary]) -> None:
        label, night, at, newest, through = begun
        night.end()
        self.answers.fill(at, night.rows)
        for kind, times in night.remarks.items():
            self.remarks.add_rows(kind, label, self.rules.axis, *times)
        summary = None if night.progress is None else summary_of(night, summaries.get(label))
        if store is None and summary is not None:
            summaries[label] = summary
        elif store is not None and (summary is not None or night.relearned):
            if night.relearned:
                store.forget(label, newest)
                newest, through = -1, -math.inf
            store.put(label, night.progress, summary, store.append(newest, through, night.settled))
