"""A state in SQLite. One transaction a night appends rows and replaces each series' progress.

docs/formats.md has the layout. Every value carries a CRC, which SQLite's own pages lack.
"""

import json
import math
import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from srcp.base.checks import Floats
from srcp.base.errors import StateError
from srcp.base.files import remove_leftovers, replacing
from srcp.live.state import SQLITE, VERSION
from srcp.tables import rows as layout
from srcp.tables.progress import Progress
from srcp.tables.summaries import Summary

FORMAT = "srcp-intervals"
CHUNK_ROWS = 1024
SMALL_CHUNK = 32  # filled up in place, or a chart would read one chunk for each night
_TABLES = ("about", "summaries", "progress", "history")
_NO_SPACE = (
    sqlite3.SQLITE_FULL,
    sqlite3.SQLITE_IOERR,
    sqlite3.SQLITE_CANTOPEN,
    sqlite3.SQLITE_READONLY,
)


class Store:
    """`about` is what all series share. Threads must take turns."""

    def __init__(self, connection: sqlite3.Connection, path: Path, fresh: bool) -> None:
        self.connection, self.path, self.fresh = connection, path, fresh
        self.about: dict[str, Any] = {
            "format": FORMAT,
            "version": VERSION,
            "series": 0,
            "chunks": 0,
        }
        self.ids: dict[str, int] = {}
        self.summaries: dict[str, Summary] = {}
        if fresh:
            for table in _TABLES:
                connection.execute(f"CREATE TABLE {table} (id INTEGER PRIMARY KEY, crc, content)")
            return
        self.about = json.loads(self._get("about", 0))
        if self.about["version"] > VERSION:
            raise StateError(
                f"{path} has format version {self.about['version']}, newer than this srcp reads "
                f"({VERSION}). Upgrade srcp."
            )
        for number in range(self.about["series"]):
            label, _, packed = self._get("summaries", number).partition(b"\n")
            self.ids[name := json.loads(label)] = number
            if packed:  # a series whose rows were all dropped has none
                self.summaries[name] = Summary(*_unpack(packed))

    def progress(self, label: str) -> tuple[Progress | None, int]:
        """With the number of its newest chunk of history, or -1."""
        if label not in self.summaries:
            return None, -1
        newest, *arrays = _unpack(self._get("progress", self.ids[label], label))
        return Progress.of_arrays(arrays), int(newest[0])

    def chunks(self, label: str, number: int) -> Iterator[tuple[int, float, Floats]]:
        """Newest first: each chunk's number, the newest time in it or before it, and its rows."""
        while number >= 0:
            (previous, through), rows = _unpack(self._get("history", number, label))
            yield number, through, rows
            number = int(previous)

    def history(self, label: str, number: int, since: float, coverages: int) -> Floats:
        parts = [layout.blank(coverages, 0)]
        for _, through, rows in self.chunks(label, number):
            if through < since:
                break
            parts.append(rows)
        return np.concatenate(parts, axis=1)

    def forget(self, label: str, newest: int) -> None:
        numbers = [(number,) for number, _, _ in self.chunks(label, newest)]
        self.connection.executemany("DELETE FROM history WHERE id = ?", numbers)

    def append(self, newest: int, through: float, rows: Floats) -> int:
        """Link settled rows, in order of time, after the chunk `newest`; returns the new newest."""
        if newest >= 0 and 0 < rows.shape[1] < SMALL_CHUNK:
            (previous, _), last = _unpack(self._get("history", newest))
            if last.shape[1] < SMALL_CHUNK:
                link = np.array([previous, max(through, rows[layout.TIME, -1])])
                self._put("history", newest, _pack([link, np.concatenate([last, rows], axis=1)]))
                return newest
        for start in range(0, rows.shape[1], CHUNK_ROWS):
            chunk = rows[:, start : start + CHUNK_ROWS]
            through = max(through, chunk[layout.TIME, -1])
            self._put("history", self.about["chunks"], _pack([np.array([newest, through]), chunk]))
            newest, self.about["chunks"] = self.about["chunks"], self.about["chunks"] + 1
        return newest

    def put(
        self, label: str, progress: Progress | None, summary: Summary | None, newest: int
    ) -> None:
        number, name = self.ids.setdefault(label, len(self.ids)), json.dumps(label).encode() + b"\n"
        if progress is None or summary is None:
            self.summaries.pop(label, None)
            self._put("summaries", number, name)
            return
        self.summaries[label] = summary
        self._put("summaries", number, name + _pack(list(summary)))
        self._put("progress", number, _pack([np.array([float(newest)]), *progress.arrays()]))

    def commit(self) -> None:
        self._put("about", 0, json.dumps(self.about | {"series": len(self.ids)}).encode())
        self.connection.execute("COMMIT")

    def _put(self, table: str, number: int, content: bytes) -> None:
        self.connection.execute(
            f"INSERT INTO {table} VALUES (?, ?, ?) ON CONFLICT (id) DO UPDATE "
            "SET crc = excluded.crc, content = excluded.content",
            (number, _crc(table, number, content), content),
        )

    def _get(self, table: str, number: int, label: str | None = None) -> bytes:
        query = f"SELECT crc, CAST(content AS BLOB) FROM {table} WHERE id = ?"
        found = self.connection.execute(query, (number,)).fetchone()
        if found is None or found[1] is None or found[0] != _crc(table, number, found[1]):
            part = f"entry {number} of its table {table!r}" + (
                f", of the series {label!r}," if label else ""
            )
            raise _damaged(self.path, f"{part} is {'changed' if found else 'missing'}")
        return bytes(found[1])


@contextmanager
def opened(path: Path, writing: bool, replace: bool = False) -> Iterator[Store]:
    """A store that is committed if the block ends well. A writer must hold the state's lock."""
    fresh = writing and (replace or not path.exists())
    try:
        with ExitStack() as stack:
            if fresh:  # built aside, so that an empty or cut file is never taken for a new state
                Path(f"{path}-journal").unlink(missing_ok=True)
                address = f"{stack.enter_context(replacing(path)).as_uri()}?nolock=1"
            else:
                remove_leftovers(path.parent)
                with path.open("rb") as handle:
                    if handle.read(len(SQLITE)) != SQLITE:
                        raise _damaged(path, "its first bytes are wrong")
                address = f"{path.as_uri()}?mode=rw"
            connection = sqlite3.connect(
                address, 60, isolation_level=None, check_same_thread=False, uri=True
            )
            stack.enter_context(closing(connection))
            connection.text_factory = bytes
            if fresh:
                connection.execute("PRAGMA journal_mode = OFF")
            connection.execute("BEGIN IMMEDIATE" if writing else "BEGIN")
            store = Store(connection, path, fresh)
            yield store
            if writing:
                store.commit()
    except (sqlite3.Error, UnicodeDecodeError) as error:  # damage can garble SQLite's message too
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        if code in _NO_SPACE:
            raise StateError(
                f"{path} could not be written ({error}), and is as it was. Check its space "
                "and rights."
            ) from None
        if code == sqlite3.SQLITE_BUSY:
            raise StateError(f"{path} is in use by another program. Wait for it to end.") from None
        raise _damaged(path, str(error)) from None


def shard_of(label: str, count: int) -> int:
    """The same on every machine, unlike Python's own hash."""
    return zlib.crc32(label.encode(errors="surrogatepass")) % count


def _damaged(path: Path, what: str) -> StateError:
    return StateError(
        f"{path} is corrupt or is not an srcp state ({what}). Restore it from a backup, or move it "
        "away and feed the whole log again."
    )


def _crc(table: str, number: int, content: bytes) -> int:
    return zlib.crc32(content, zlib.crc32(f"{table}/{number}".encode()))


def _pack(arrays: list[Floats]) -> bytes:
    """Little-endian floats: the length of the shapes, each rank and shape, then the values."""
    shapes = [number for array in arrays for number in (array.ndim, *array.shape)]
    parts = [np.array([len(shapes), *shapes], float), *(array.ravel() for array in arrays)]
    return np.concatenate(parts).astype("<f8", copy=False).tobytes()


def _unpack(content: bytes) -> list[Floats]:
    values = np.frombuffer(content, "<f8").astype(float)
    at = 1 + int(values[0])
    shapes, arrays = iter(values[1:at].astype(int).tolist()), []
    for rank in shapes:
        shape = [next(shapes) for _ in range(rank)]
        arrays.append(values[at : (at := at + math.prod(shape))].reshape(shape))
    return arrays
