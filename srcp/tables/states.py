"""What a state's path holds: one store, a folder of them for a cluster, or a version-1 ledger."""

import math
import shutil
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from srcp.base.checks import Floats
from srcp.base.errors import StateError
from srcp.base.keys import key_text
from srcp.live import state as ledger_files
from srcp.live.book import Book
from srcp.live.ledger import Ledger
from srcp.methods.framework.interval import Interval
from srcp.methods.kernels import ticket
from srcp.tables import rows as layout
from srcp.tables.forecasters import forecaster
from srcp.tables.job import UNKNOWN_ZONE
from srcp.tables.limits import Limits
from srcp.tables.night import Night, stage
from srcp.tables.rules import Rules
from srcp.tables.settings import Settings, checked_settings
from srcp.tables.store import Store, opened, shard_of
from srcp.tables.summaries import summary_of

SHARDS = 64


def store_paths(state: Path) -> list[Path]:
    if not state.is_dir():
        return [state]
    paths = [state / f"{at:02}.sqlite" for at in range(SHARDS)]
    if lacking := [path.name for path in paths if not path.is_file()]:
        raise StateError(
            f"{state} is a folder but no whole state: it lacks {lacking[0]}. Restore it from a "
            "backup, or name another path."
        )
    return paths


def is_new(state: Path) -> bool:
    return not state.exists() or (state.is_dir() and not any(state.iterdir()))


def create_shards(state: Path) -> None:
    """All at once, so that a missing shard always means damage. The caller holds the lock."""
    building = state.with_name(f".{state.name}.new")
    shutil.rmtree(building, ignore_errors=True)
    for at in range(SHARDS):
        with opened(building / f"{at:02}.sqlite", writing=True):
            pass
    if state.is_dir():
        state.rmdir()
    building.rename(state)


def stored_rows(state: Path, labels: Sequence[str], times: int) -> dict[str, Floats]:
    """Of each series, enough rows for its last so many times."""
    paths, found = store_paths(state), {}
    for at in {shard_of(label, len(paths)) for label in labels}:
        with opened(paths[at], writing=False) as store:
            for label in labels:
                progress, newest = store.progress(label)
                if progress is None:
                    continue
                parts, count = [progress.pending], 0
                for _, _, rows in store.chunks(label, newest):
                    parts.append(rows)
                    if (count := count + len(set(rows[layout.TIME].tolist()))) >= times:
                        break
                found[label] = np.concatenate(parts, axis=1)
    return found


def migrate(state: Path, settings: Settings) -> str | None:
    """Turn a saved `Ledger` into a store, keeping the original beside it. Returns a note if so."""
    if not state.is_file():
        return None
    with state.open("rb") as handle:
        if handle.read(2) != b"PK":
            return None
    ledger = ledger_files.load(state)
    if not isinstance(ledger, Ledger):
        raise StateError(
            f"{state} holds one method and no rows, so a table cannot carry on from it. Open it "
            "with srcp.load, or name a new state."
        )
    own = checked_settings(ledger.method, None, None, None, "both", Limits(), 0.01).describe()
    free = ("season", "floor", "cap", "level")  # a ledger has no say in these
    settings.require_same({name: v for name, v in own.items() if name not in free}, state)
    original = ledger_files.keep_original(state)
    with opened(state, writing=True, replace=True) as store:
        for key, book in ledger.books.items():
            label = key_text(key)
            _adopt(store, repr(key) if label in store.ids else label, book, settings)
    early = " Its intermediates now count from when their outcomes do." * bool(
        ledger.intermediate_horizon
    )
    return f"Migrated {state}, and kept the original as {original.name}.{early}"


def _adopt(store: Store, label: str, book: Book, settings: Settings) -> None:
    """Replay the book's rows, which keep the intervals that they were issued."""
    if not len(book.times):
        return
    times, issued = book.moments(), Interval("", book.shown(), single=False)
    axis = book.axis or (UNKNOWN_ZONE if times.axis.dated else times.axis)
    rows = layout.blank(1, len(times))
    rows[: layout.BOUNDS] = np.broadcast_arrays(
        0, 0, times.instants, times.offsets, book.y, book.y_hat, book.y_given_x, 1
    )
    layout.bounds(rows)[:, 0] = issued.lower, issued.upper, issued.tickets[:, ticket.STATUS]
    settings = replace(settings, cutoffs=False)
    night = Night(Rules(settings, forecaster(settings), axis), rows, None, lambda _: rows[:, :0])
    night.begin()
    stage([night], night.rules)()
    night.end()
    newest = store.append(-1, -math.inf, night.settled)
    store.put(label, night.progress, summary_of(night, None), newest)
    store.about |= night.rules.about(keyed=label != "")
