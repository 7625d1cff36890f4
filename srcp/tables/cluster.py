"""Run a table in parts: on a Dask cluster, on Dask's own threads, or on ours without Dask."""

import atexit
import shutil
import tempfile
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from srcp.base.checks import Floats
from srcp.base.errors import InputError, prefixed
from srcp.base.progress import track
from srcp.base.threads import in_order
from srcp.output.folder import Parts
from srcp.reading import frames
from srcp.tables import shuffle, states
from srcp.tables.answered import Added, Answered
from srcp.tables.answers import Answers
from srcp.tables.job import Account, Job, require_rows
from srcp.tables.parts import Pieces, users_client
from srcp.tables.roles import is_integer_key
from srcp.tables.shuffle import Plan
from srcp.tables.store import shard_of
from srcp.tables.summaries import Scores

PIECES_A_ROUND = 64  # for each so many, every shard gets one more bucket
CONNECT_SECONDS = 15


@dataclass
class Workers:
    pieces: Pieces
    scheduler: str | None
    jobs: int

    def run(
        self, what: str, task: Callable[..., Any], calls: Sequence[tuple[Any, ...]]
    ) -> list[Any]:
        if self.scheduler is None and self.pieces.lazy is None and not users_client():
            done = in_order(lambda call: task(*call), calls, self.jobs)
            try:
                return [next(done) for _ in track(calls, what)]
            finally:
                done.close()
        try:
            import dask
            from distributed import Client
        except ImportError:
            raise InputError("A cluster needs Dask: install srcp with its extra 'dask'.") from None
        with ExitStack() as stack:
            how = {} if users_client() else {"num_workers": self.jobs}
            if self.scheduler is not None:
                try:
                    client = Client(self.scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
                except (OSError, ValueError) as error:
                    raise InputError(
                        f"No Dask scheduler answers at {self.scheduler} ({error}). Check the "
                        "address."
                    ) from None
                how = {"scheduler": stack.enter_context(client)}
            # Only the pieces of a Dask frame are for Dask to look into.
            delayed = [
                dask.delayed(_call)(_Sealed(task, call), *filter(dask.is_dask_collection, call))
                for call in calls
            ]
            results = dask.compute(*delayed, **how)
        # An error comes back as a value, so that no task still writes once it is raised.
        if refusal := next((one for one in results if isinstance(one, InputError)), None):
            raise refusal
        return list(results)


class _Sealed:
    """A call with a gap where its delayed argument goes."""

    def __init__(self, task: Callable[..., Any], call: tuple[Any, ...]) -> None:
        self.task = task
        self.call = [... if hasattr(one, "__dask_graph__") else one for one in call]


def _run(sealed: _Sealed, piece: Any) -> Any:
    return sealed.task(*(piece if one is ... else one for one in sealed.call))


def _call(sealed: _Sealed, piece: Any = None) -> Any:
    try:
        return _run(sealed, piece)
    except InputError as error:
        return error


@dataclass
class InParts:
    """The answers stay in the scratch folder, which lasts until Python exits."""

    plan: Plan
    workers: Workers
    cutoffs: bool

    def frame(self) -> Any:
        pieces = self.workers.pieces
        calls = [(self.plan, at, one, self.cutoffs) for at, one in enumerate(pieces.items)]
        if pieces.lazy is None:
            each = [shuffle.answered_frame(*call) for call in calls]
            return pd.concat(each, ignore_index=isinstance(each[0].index, pd.RangeIndex))
        import dask
        import dask.dataframe as dd

        nothing = self.plan.added.table(Answers.blank(len(self.plan.added.bounds), 0), self.cutoffs)
        meta = frames.with_columns(pieces.lazy._meta, nothing)
        # Each task is told its number: Dask renumbers the partitions that a user selects.
        each = [dask.delayed(_run)(_Sealed(shuffle.answered_frame, c), c[2]) for c in calls]
        with dask.config.set({"dataframe.convert-string": False}):
            return dd.from_delayed(each, meta, pieces.lazy.divisions, verify_meta=False)

    def file(self, kind: str) -> Parts:
        def fill(folder: Path) -> None:
            calls = [
                (self.plan, at, one, self.cutoffs, folder.resolve() / f"part-{at:05}.{kind}")
                for at, one in enumerate(self.workers.pieces.items)
            ]
            self.workers.run("Writing the parts", shuffle.write_piece, calls)

        return Parts(fill)

    def series(self, labels: Sequence[str]) -> dict[str, Floats]:
        buckets = {shard_of(label, self.plan.buckets) for label in labels}
        found = [shuffle.rows_of(self.plan, bucket, list(labels)) for bucket in sorted(buckets)]
        return {label: rows for part in found for label, rows in part.items()}


def run_in_parts(
    pieces: Pieces, job: Job, scheduler: str | None, scratch: str | Path | None
) -> tuple[Answered, Scores, Account, bool]:
    workers, count = Workers(pieces, scheduler, job.jobs), len(pieces.items)
    if scratch is not None:
        Path(scratch).mkdir(parents=True, exist_ok=True)
    folder = Path(tempfile.mkdtemp(prefix="srcp-", dir=scratch)).resolve()
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    with prefixed(pieces.where):
        added = Added.beside(pieces.empty.names, job)
        buckets = states.SHARDS * -(-count // PIECES_A_ROUND)
        plan = Plan(replace(job, jobs=1, quiet=True), added, folder, count, buckets)
        calls = [(plan, at, piece) for at, piece in enumerate(pieces.items)]
        counts = workers.run("Dealing the rows by series", shuffle.deal, calls)
        if not job.carrying_on:
            require_rows(sum(counts), sum(counts) > 0, job)
            if job.state is not None:
                states.create_shards(job.state)
        stores: Sequence[Path | None] = (
            states.store_paths(job.state) if job.state else [None] * buckets
        )
        shares = [
            (plan, range(at, buckets, len(stores)), one, counts) for at, one in enumerate(stores)
        ]
        done, account = workers.run("Issuing intervals", shuffle.work_buckets, shares), Account()
        scores = Scores.joined(part for part, _ in done)
        require_rows(sum(counts), len(scores.latest) > 0, job)
    for piece in folder.glob("piece-*"):
        piece.unlink()
    for _, part in done:
        account.add(part)
    account.notes += added.notes(account.cutoffs)
    whole = is_integer_key(pieces.empty, job.names.key_positions(pieces.empty))
    return InParts(plan, workers, account.cutoffs), scores, account, whole
