"""Which stage carries the error, measured by U and R2."""

import numpy as np

from srcp.base.checks import Floats
from srcp.base.sliding import sliding_mean
from srcp.diagnosis.monitor import stage_errors


def upstream_share(y: Floats, y_hat: Floats, y_given_x: Floats) -> float:
    """Mean U over mean U plus mean R2, on the rows that have both. NaN if there is no error."""
    upstream, downstream = stage_errors(y, y_hat, y_given_x)
    known = ~np.isnan(downstream)
    total = upstream[known].sum() + downstream[known].sum()
    return float(upstream[known].sum() / total) if total > 0 else np.nan


def sliding_errors(y: Floats, y_hat: Floats, y_given_x: Floats, window: int) -> Floats:
    """The trailing means of U and R2, shape (2, n)."""
    errors = np.stack(stage_errors(y, y_hat, y_given_x))
    known = ~np.isnan(errors[1])
    errors[:, known] = [sliding_mean(stage[known], window) for stage in errors]
    errors[:, ~known] = np.nan
    return errors


def current_lead(means: Floats) -> tuple[str, int | None] | None:
    """The stage with the larger trailing mean now, and the row at which it overtook the other."""
    rows = np.flatnonzero(means.sum(axis=0) > 0)
    if len(rows) == 0:
        return None
    leads = means[0, rows] >= means[1, rows]
    changes = np.flatnonzero(leads[1:] != leads[:-1])
    since = int(rows[changes[-1] + 1]) if len(changes) else None
    return "upstream" if leads[-1] else "downstream", since


def persistence(y: Floats, y_hat: Floats, y_given_x: Floats, lag: int) -> float:
    """The larger of the two stages' autocorrelations at `lag`. Alarms assume that it is 0."""
    found = [0.0]
    for errors in (y_given_x - y_hat, y - y_given_x):
        known = errors[~np.isnan(errors)]
        if len(known) > lag + 20 and known.std() > 0:
            centred = known - known.mean()
            found.append(float(centred[lag:] @ centred[:-lag] / (centred @ centred)))
    return max(found)
