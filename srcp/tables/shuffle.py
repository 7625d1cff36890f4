"""What the workers do: deal rows to buckets by series, work each bucket, and join the answers.

All of it passes through files in one scratch folder, and each task may be run again. So memory
stays at one piece or bucket, and a worker that dies costs only its task.
"""

import json
from contextlib import ExitStack
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from srcp.base.checks import Floats
from srcp.base.errors import InputError
from srcp.base.files import replacing, write_text
from srcp.output import arrow_files
from srcp.reading import frames
from srcp.reading.columns import Columns
from srcp.reading.values import read_labels
from srcp.tables import row_order
from srcp.tables import rows as layout
from srcp.tables.answered import Added, appended, series_rows
from srcp.tables.answers import Answers
from srcp.tables.job import Account, Done, Job, work
from srcp.tables.parts import Piece
from srcp.tables.store import opened, shard_of
from srcp.tables.summaries import Scores, Summary, tabulate

_ROW = "__srcp_row__"  # a row's position in its piece


@dataclass
class Plan:
    job: Job
    added: Added
    scratch: Path
    pieces: int
    buckets: int


def deal(plan: Plan, number: int, piece: Any) -> int:
    """Write a piece's rows as one batch for each bucket. Returns how many there are."""
    if not plan.scratch.is_dir():
        raise InputError(
            f"a worker cannot see {plan.scratch}. Name a folder that all share with --scratch."
        )
    names = plan.job.names
    columns = _columns(piece, [*names.numbers, *names.others])
    if not isinstance(piece, Piece):
        row_order.remember(plan.scratch / f"order-{number}.npy", columns.table)
    keys = names.key_positions(columns)
    bucket = np.zeros(count := len(columns.table), dtype=np.int32)
    if keys and count:
        try:
            labels = read_labels(columns, keys)
        except InputError as error:
            raise InputError(f"part {number}, {error}") from None
        each = [shard_of(label, plan.buckets) for label in labels.categories]
        bucket = np.array(each, dtype=np.int32)[labels.codes]
    order = np.argsort(bucket, kind="stable")
    plain = [
        c.cast(c.type.value_type) if pa.types.is_dictionary(c.type) else c for c in columns.table
    ]
    table = pa.table([*plain, np.arange(count)], [*columns.names, _ROW]).take(order)
    batches = table.combine_chunks().to_batches()
    starts = np.searchsorted(bucket[order], np.arange(plan.buckets + 1))
    with (
        replacing(plan.scratch / f"piece-{number}") as path,
        pa.ipc.new_file(path, table.schema) as file,
    ):
        for start, stop in pairwise(starts) if count else ():
            file.write_batch(batches[0][start:stop])
    return count


def work_buckets(
    plan: Plan, buckets: range, store_path: Path | None, counts: list[int]
) -> tuple[Scores, Account]:
    """These buckets, which are all those of the store, in one transaction."""
    job, account, summaries = plan.job, Account(), dict[str, Summary]()
    with ExitStack() as stack:
        stores = [] if store_path is None else [stack.enter_context(opened(store_path, True))]
        settings = job.settings
        for bucket in buckets:
            columns, sizes = _gather(plan, bucket, counts)
            done = work(job, columns, stores)
            _keep(plan, bucket, done, sizes)
            account.add(done.account)
            summaries = done.summaries if stores else summaries | done.summaries
            settings = done.settings if done.summaries else settings
            job = replace(job, drop_after=None)
    return tabulate(summaries, settings), account


def _columns(piece: Any, wanted: list[str] | None) -> Columns:
    if not isinstance(piece, Piece):
        return frames.columns_of(frames.as_frame(piece), wanted)
    table = piece.read()
    needed = frames.worth_reading(table.column_names, wanted)
    if needed >= set(table.column_names):
        return Columns(table)
    lean = [
        column if name in needed else pa.nulls(len(table))
        for name, column in zip(table.column_names, table.columns, strict=True)
    ]
    return Columns(pa.table(lean, table.column_names))


def _gather(plan: Plan, bucket: int, counts: list[int]) -> tuple[Columns, list[int]]:
    """A bucket's rows in the table's order, and how many came from each piece."""
    tables, sizes = [], [0] * plan.pieces
    for number in np.flatnonzero(counts).tolist():
        with pa.OSFile(str(plan.scratch / f"piece-{number}")) as file:
            batch = pa.ipc.open_file(file).get_batch(bucket)
        sizes[number] = len(batch)
        tables += [pa.table(batch)] if len(batch) else []
    if not tables:
        return Columns(pa.table({}), numbered=np.empty(0, int)), sizes
    try:
        table = pa.concat_tables(tables, promote_options="permissive")
    except pa.ArrowException as error:
        raise InputError(f"its parts differ in their types ({error}). Cast them alike.") from None
    before = np.cumsum([0, *counts[:-1]]).repeat(sizes)
    return Columns(table.drop_columns([_ROW]), numbered=before + table[_ROW].to_numpy()), sizes


def _keep(plan: Plan, bucket: int, done: Done, sizes: list[int]) -> None:
    """A line for each row, so that a piece's answers are one stretch of the file."""
    log, answers, count = done.log, done.answers, len(done.log.codes)
    rows = layout.blank(0, count)
    if count:
        rows[layout.TIME], rows[layout.OFFSET] = log.times.instants, log.times.offsets
        rows[layout.CUTOFF] = 0 if log.cutoffs is None else log.cutoffs.instants
    for line, values in log.values.items():
        rows[line] = values
    ends = answers.ends.reshape(2 * answers.ends.shape[1], count)
    lines = [
        log.columns.row_numbers(np.arange(count)),
        log.codes,
        answers.status,
        answers.step,
        *ends,
        *rows,
    ]
    for name, array in (("answers", np.column_stack(lines)), ("starts", np.cumsum([0, *sizes]))):
        with replacing(plan.scratch / f"{name}-{bucket}.npy") as path, path.open("wb") as file:
            np.save(file, array)
    write_text(plan.scratch / f"labels-{bucket}.json", json.dumps(log.labels))


def _answers(lines: Floats, coverages: int) -> Answers:
    ends = np.ascontiguousarray(lines[:, 4 : 4 + 2 * coverages].T).reshape(2, coverages, len(lines))
    return Answers(ends, lines[:, 2].astype(np.int8), lines[:, 3].astype(np.int16))


def added_to(plan: Plan, number: int, piece: Any, cutoffs: bool) -> pa.Table:
    """The new columns of one piece."""
    stretches = []
    for bucket in range(plan.buckets):
        start, stop = np.load(plan.scratch / f"starts-{bucket}.npy")[number : number + 2]
        stretches.append(np.load(plan.scratch / f"answers-{bucket}.npy", "r")[start:stop].copy())
    lines = np.concatenate(stretches)
    order = np.argsort(lines[:, 0])
    if not isinstance(piece, Piece):
        table = _columns(piece, [*plan.job.names.numbers, *plan.job.names.others]).table
        order = order[row_order.earlier_places(plan.scratch / f"order-{number}.npy", table)]
    return plan.added.table(_answers(lines[order], len(plan.added.bounds)), cutoffs)


def answered_frame(plan: Plan, number: int, piece: Any, cutoffs: bool) -> Any:
    frame = piece.read().to_pandas() if isinstance(piece, Piece) else piece
    return frames.with_columns(frame, added_to(plan, number, piece, cutoffs))


def write_piece(plan: Plan, number: int, piece: Any, cutoffs: bool, path: Path) -> None:
    table = appended(_columns(piece, None).table, added_to(plan, number, piece, cutoffs))
    with replacing(path) as scratch:
        if path.suffix == ".parquet":
            arrow_files.write_parquet(scratch, [lambda: table])
        else:
            scratch.write_bytes(b"".join(arrow_files.csv_chunks([lambda: table])))


def rows_of(plan: Plan, bucket: int, labels: list[str]) -> dict[str, Floats]:
    known = json.loads((plan.scratch / f"labels-{bucket}.json").read_bytes())
    every, found = np.load(plan.scratch / f"answers-{bucket}.npy", "r"), {}
    coverages, codes = len(plan.added.bounds), np.array(every[:, 1])
    for label in set(labels) & set(known):
        lines = every[codes == known.index(label)]
        rows = layout.blank(coverages, len(lines))
        rows[: layout.BOUNDS] = lines[:, -layout.BOUNDS :].T
        found[label] = series_rows(rows, _answers(lines, coverages), np.arange(len(lines)))
    return found
