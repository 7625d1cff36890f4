"""Five FRED indicators and the Manheim Used Vehicle Value Index, by month."""

from collections.abc import Mapping

import pandas as pd

from srcp.base import checks
from srcp.base.errors import InputError
from srcp.data.kinds import TimeSeries
from srcp.data.sources import read_sources

OUTCOME, QUARTERLY = "manheim", "PCECC96"


def load(
    files: Mapping[str, str | None],
    first_target: str,
    last_target: str,
    quarterly: str,
    date_order: str | None = None,
) -> TimeSeries:
    sources = read_sources("automobile", files, lambda stem: stem, date_order)
    data = assemble(sources.series, first_target, last_target, quarterly)
    data.files = sources.digests
    data.notes = [*sources.notes, "The series are revised figures, not those known at the time."]
    return data


def assemble(
    series: Mapping[str, pd.Series], first_target: str, last_target: str, quarterly: str
) -> TimeSeries:
    """Put the raw series on one monthly index.

    `quarterly="carry"` makes a quarter's value known from its last month on. `"interpolate"`
    is the published choice, and reads the next quarter.
    """
    start = min(values.index[0] for values in series.values())
    months = pd.date_range(start, last_target, freq="MS")
    panel = pd.DataFrame({name: values.reindex(months) for name, values in series.items()})
    if checks.choice("data.quarterly", quarterly, ("carry", "interpolate")) == "carry":
        panel[QUARTERLY] = panel[QUARTERLY].shift(2).ffill(limit=2)
    else:
        panel[QUARTERLY] = series[QUARTERLY].resample("MS").interpolate().reindex(months)
    for name, values in panel.items():
        gaps = values.loc[values.first_valid_index() :].isna()
        if gaps.any():
            raise InputError(
                f"{name} has no value for {gaps.idxmax():%B %Y}. Fill the gap, or end before it "
                "with data.last_target."
            )
    first = int(months.searchsorted(pd.Timestamp(first_target)))
    return TimeSeries(panel.drop(columns=OUTCOME), panel[OUTCOME], first, train=first)
