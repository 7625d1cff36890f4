"""The two shapes that a data set takes."""

import hashlib
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from srcp.base.checks import Floats


@dataclass
class Rows:
    """Examples w -> x -> y, of which the first `train` fit the models.

    `aux` has further inputs of the downstream stage. Like w, they are known ahead.
    """

    w: Floats
    x: Floats
    y: Floats
    train: int
    times: pd.Index | None = None
    files: dict[str, str] = field(default_factory=dict)  # name -> SHA-256
    notes: list[str] = field(default_factory=list)
    aux: Floats | None = None

    def digest(self) -> str:
        arrays = self.w, self.x, self.y, np.array(self.train), np.asarray(self.index)
        return _digest(*arrays, *([] if self.aux is None else [self.aux]))

    @property
    def index(self) -> pd.Index:
        return pd.RangeIndex(len(self.y)) if self.times is None else self.times


@dataclass
class TimeSeries:
    """Indicators `x`, to be forecast from their own past, and the outcome `y`, on one index.

    Rows from `first_target` on are forecast. Early rows may have gaps. A model that is trained
    once may use the first `train` rows.
    """

    x: pd.DataFrame
    y: pd.Series
    first_target: int
    train: int
    files: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def digest(self) -> str:
        arrays = self.x.to_numpy(), self.y.to_numpy(), self.y.index.to_numpy()
        return _digest(*arrays, np.array([self.first_target, self.train]))

    @property
    def index(self) -> pd.Index:
        return self.y.index


Data = Rows | TimeSeries


def _digest(*arrays: np.ndarray) -> str:
    digest = hashlib.sha256()
    for given in arrays:
        array = given.astype(str) if given.dtype == object else given  # its bytes are addresses
        digest.update(repr(array.shape).encode() + np.ascontiguousarray(array).tobytes())
    return digest.hexdigest()
