"""One series' rows on their way through a method."""

from dataclasses import dataclass, field

import numpy as np

from srcp.base.checks import Floats
from srcp.tables.scorecard import Scorecard


@dataclass
class Work:
    """The first `held` rows were issued before. `origin` is the newest time that the last may know.

    A forecaster follows the `events`, brings `memory` up to date, and fills `ends`, of shape
    (2, rows, coverages), and `status`, with a column for each coverage or one for all. Settling
    then fills `lists` and `alarms`, whose `lengths` it gives in that order.
    """

    rows: Floats
    held: int
    step: np.ndarray
    tick: np.ndarray
    by_time: np.ndarray
    events: np.ndarray
    origin: float
    season: int
    tickets: Floats
    memory: list[Floats]
    marks: Floats
    card: Scorecard
    ends: Floats = field(init=False)
    status: np.ndarray = field(init=False)
    lists: np.ndarray = field(init=False)
    alarms: Floats = field(init=False)
    lengths: np.ndarray = field(init=False)
