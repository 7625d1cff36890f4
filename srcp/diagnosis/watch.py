"""Both stages of one series, watched a row at a time in one flat array.

An alarm needs two things at once: `evidence` that the errors grew, which carries the proof, and
that they are beyond `precedent`, which keeps dependent errors quiet.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from srcp.base.checks import Floats
from srcp.base.jit import State, entry_point, kernel
from srcp.diagnosis import blocks, evidence, onset, precedent
from srcp.diagnosis.margins import FITTED, Margins
from srcp.diagnosis.martingale import PRIOR_SPAN
from srcp.diagnosis.stage_state import STAGE, STAGE_SIZE
from srcp.diagnosis.stage_state import STAGES as STAGES

KINDS = onset.KINDS
# `stage` and `kind` are positions in STAGES and KINDS.
ALARM_FIELDS = ("stage", "row", "start", "time", "start_time", "evidence", "ratio", "kind")
MEMORY = 192  # errors in each stage's reference sample
ROWS_SEEN, SEED, OWN_MEMORY, HEAD = range(4)  # the array's first entries, and their number

USUAL_LEVEL, CAUTION = 0.01, 0.05  # the margins grow by CAUTION as the level falls by a factor e
# On GARCH(0.05, 0.94) errors, over their first 1,000 rows, which alarm most; harsher clusters
# exceed it. Above USUAL_LEVEL the rate grows about as the level to the power LEVEL_POWER.
CHANCE_ALARMS_A_ROW, LEVEL_POWER = 0.1 / 1000, 0.3


def watch_size(horizon: int, memory: int = MEMORY) -> int:
    """The floats in a watch. It is the same at every horizon."""
    return HEAD + len(STAGES) * (STAGE_SIZE + memory)


def least_rows(horizon: int) -> int:
    """The rows below which only a very large change can raise an alarm."""
    return precedent.FIRST_WEEK * blocks.rows_in_block(horizon)


def new_watch(horizon: int, memory: int, seed: int) -> Floats:
    """With the default memory and seed 0, an array of zeros does the same."""
    watch = np.zeros(watch_size(horizon, memory))
    watch[SEED], watch[OWN_MEMORY] = seed % 2**53, memory
    return watch


@kernel
def _start(watch: Floats, stage: int) -> int:
    """Of a stage's state, which its reference sample follows."""
    return HEAD + stage * (STAGE_SIZE + (int(watch[OWN_MEMORY]) or MEMORY))


@kernel
def stage_of(watch: Floats, stage: int) -> State:
    first = _start(watch, stage)
    return watch[first : first + STAGE_SIZE].view(STAGE)[0]


@kernel
def observe(
    watch: Floats, stage: int, error: float, block: int, bar: float, row: float, time: float
) -> float:
    """Take one stage's error. Returns its capital if a block has just closed, and else 0."""
    s = stage_of(watch, stage)
    sample = watch[_start(watch, stage) + STAGE_SIZE : _start(watch, stage + 1)]
    tie, evict = evidence.draws(watch[SEED], 2 * s.rows + stage)
    p_value = evidence.rank(s, sample, abs(error), tie, evict)
    capital = evidence.wager(s, p_value, bar)
    blocks.add_error(s, error, p_value, row, time)
    if s.filled < block:
        return 0.0
    blocks.close_block(s)
    precedent.learn(s)
    return capital


@kernel
def watch_row(
    watch: Floats,
    horizon: int,
    level: float,
    time: float,
    y: float,
    y_hat: float,
    given: float,
    found: Floats,
    margins: Margins = FITTED,
) -> int:
    """Take the next row. Returns how many alarms it wrote to the rows of `found`."""
    row, alarms, bar = watch[ROWS_SEEN], 0, len(STAGES) / level  # the stages share `level`
    block = blocks.block_rows(horizon)
    watch[ROWS_SEEN] += 1
    for stage, error in enumerate((given - y_hat, y - given)):
        if not math.isfinite(error):
            continue
        capital = observe(watch, stage, error, block, bar, row, time)
        if capital < bar:
            continue
        s, caution = stage_of(watch, stage), CAUTION * math.log(USUAL_LEVEL / level)
        window, rise = precedent.unprecedented(s, caution, margins)
        if window:
            start, start_time, ratio, kind = onset.describe(s, window, block, rise)
            alarm = (float(stage), row, start, float(time), start_time, capital / 2, ratio, kind)
            for field, value in enumerate(alarm):
                found[alarms, field] = value
            alarms += 1
            evidence.restart(s)
            precedent.note_alarm(s, window)
    return alarms


def _watch_rows(
    watch: Floats,
    horizon: int,
    level: float,
    y: Floats,
    y_hat: Floats,
    given: Floats,
    found: Floats,
) -> tuple[int, int]:
    """Take rows until one raises an alarm. Returns the rows taken, and the alarms in `found`."""
    for row in range(len(y)):
        alarms = watch_row(watch, horizon, level, 0.0, y[row], y_hat[row], given[row], found)
        if alarms:
            return row + 1, alarms
    return len(y), 0


watch_rows = entry_point(_watch_rows, __name__)


def chance_alarms(rows_per_series: ArrayLike, level: float) -> float:
    """About the most alarms to expect from series of these lengths in which nothing changes.

    On independent rows it is proved: by row n the martingale has staked n / (300 + n) of `level`.
    To that is added a rate measured on simulated clustered errors, which has no proof.
    """
    rows = np.asarray(rows_per_series, dtype=float)
    chance = level * rows / (PRIOR_SPAN + rows)
    dependent = CHANCE_ALARMS_A_ROW * max(level / USUAL_LEVEL, 1) ** LEVEL_POWER * rows
    return float(np.sum(chance / (1 - chance / 2) + dependent))  # an alarm renews a stage's stake
