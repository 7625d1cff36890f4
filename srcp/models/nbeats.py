"""N-BEATS (Oreshkin et al. 2020) as an upstream forecaster. torch is imported only on use."""

from dataclasses import dataclass
from importlib.util import find_spec

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from srcp.base import checks
from srcp.base.checks import Floats
from srcp.base.errors import InputError


@dataclass
class NBeats:
    """A generic N-BEATS, trained once. It sees the last `lookback` rows of all the series.

    With `relative`, each window is taken less its last row and in units of the series' usual
    step, so that levels outside the training range do no harm.
    """

    lookback: int
    stacks: int
    layers: int
    width: int
    dropout: float
    learning_rate: float
    batch_size: int
    epochs: int
    relative: bool
    seed: int

    def __post_init__(self) -> None:
        for name in ("lookback", "stacks", "layers", "width", "batch_size", "epochs"):
            checks.whole(f"model.upstream.{name}", getattr(self, name))
        if find_spec("torch") is None:
            raise InputError(
                "model=nbeats needs torch: pip install torch==2.13.0 (the extra 'nbeats'). "
                "Or use model=var."
            )

    def forecast(self, panel: pd.DataFrame, origins: range, horizon: int, train: int) -> Floats:
        from srcp.models.nbeats_network import fit_and_predict

        values = panel.to_numpy()
        known = values[: min(train, origins[0] + 1)]
        known = known[~np.isnan(known).any(axis=1)]
        if len(known) <= self.lookback + horizon:
            raise InputError(f"{len(known)} rows are too few to train N-BEATS: use model=var.")
        examples = sliding_window_view(known, self.lookback + horizon, axis=0)
        windows = np.stack([values[o + 1 - self.lookback : o + 1].T for o in origins])
        unit = np.ones((values.shape[1], 1))
        if self.relative:
            spread = np.diff(known, axis=0).std(axis=0)[:, None] * np.sqrt(self.lookback)
            unit = np.where(spread > 0, spread, 1.0)
        anchor = self.relative * windows[..., -1:]
        examples = (examples - self.relative * examples[..., [self.lookback - 1]]) / unit
        paths = fit_and_predict(self, examples, (windows - anchor) / unit)
        return (paths * unit + anchor)[..., -1]
