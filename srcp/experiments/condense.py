"""What a cell keeps of its runs."""

import numpy as np

from srcp.base.moments import on_the_clock
from srcp.pipeline.cache import Arrays
from srcp.scoring.metrics import has_status, interval_scores, scorable
from srcp.scoring.results import Track

CURVES = ("y", "y_hat", "radius", "upstream", "downstream", "a", "b", "q1", "q2")
BATCHES = 8


def scores(tracks: list[Track]) -> Arrays:
    """Each metric by seed, and the first seed's score and coverage in consecutive batches."""
    arrays = {name: np.array([t.metrics[name] for t in tracks]) for name in tracks[0].metrics}
    first = tracks[0].scored[scorable(tracks[0].scored)]
    by_row = {
        "coverage": first["covered"].to_numpy(float),
        "interval_score": interval_scores(first, tracks[0].scoring.alpha),
    }
    for name, values in by_row.items():
        batches = np.array_split(values, BATCHES) if len(values) >= BATCHES else []
        arrays[f"batches/{name}"] = np.array([batch.mean() for batch in batches])
    return arrays | {"rows": np.array(len(tracks[0].frame))}


def scores_and_curves(tracks: list[Track]) -> Arrays:
    first = tracks[0].scored
    names = [name for name in CURVES if name in first]
    values = np.array([[track.scored[name].to_numpy() for name in names] for track in tracks])
    by_seed = dict(zip(names, np.ma.masked_invalid(values).transpose(1, 0, 2), strict=True))
    arrays = scores(tracks)
    arrays["sd_half_width"] = by_seed["radius"].std(axis=1).filled(np.nan)
    arrays["sliding_coverage"] = np.array([track.coverage for track in tracks])
    arrays["mean/abstained"] = np.mean([has_status(t.scored, "abstain") for t in tracks], axis=0)
    arrays |= {f"mean/{name}": rows.mean(axis=0).filled(np.nan) for name, rows in by_seed.items()}
    total = abs(by_seed["y"] - by_seed["y_hat"]).mean(axis=0)
    for stage in ("upstream", "downstream"):
        arrays[f"ratio/{stage}"] = (total / by_seed[stage].mean(axis=0)).filled(np.nan)
    arrays |= {f"first/{n}": first[n].to_numpy() for n in ("y", "y_hat", "lower", "upper")}
    arrays["first/missed"] = tracks[0].missed
    return arrays | {"time": on_the_clock(first.index)}
