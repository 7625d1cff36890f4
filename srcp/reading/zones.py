"""Time zones: abbreviations in text, and clock times around a change of the clocks."""

import re
from datetime import datetime, timedelta, timezone
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from srcp.base.moments import DAY, Axis, Moments, as_floats
from srcp.base.text import moment
from srcp.reading.numbers import BadCell

# Hours from UTC. One that is widely used for two zones, such as IST, is left to --timezone.
_HOURS = {
    **{"UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2},
    **{"EET": 2, "EEST": 3, "MSK": 3, "SAST": 2, "HKT": 8, "SGT": 8, "JST": 9, "KST": 9},
    **{"AWST": 8, "ACST": 9.5, "ACDT": 10.5, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13},
    **{"EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7},
    **{"AKST": -9, "AKDT": -8, "HST": -10},
}
_ABBREVIATION = re.compile(r"(.*:\d\d(?:[.,]\d+)?(?: ?[AaPp][Mm])?) ([A-Z]{3,4})( \d{4})?")
_NAMED = re.compile(r"(.*\d)[ \[]([A-Za-z]+(?:/[A-Za-z_-]+)+)\]?")


def split_zone(text: str) -> tuple[str, str | None]:
    """The text without the zone that it spells in letters, and that zone."""
    if match := _ABBREVIATION.fullmatch(text):
        return match[1] + (match[3] or ""), match[2]
    return (match[1], match[2]) if (match := _NAMED.fullmatch(text)) else (text, None)


def in_zone(clock: datetime, spelled: str, zone: str | None, text: str) -> datetime:
    if clock.tzinfo is not None:
        return clock
    for fold in (0, 1) if zone else ():
        if (own := clock.replace(tzinfo=ZoneInfo(str(zone)), fold=fold)).tzname() == spelled:
            return own
    if spelled in _HOURS:
        return clock.replace(tzinfo=timezone(timedelta(hours=_HOURS[spelled])))
    try:
        return clock.replace(tzinfo=ZoneInfo(spelled))
    except (KeyError, OSError):
        raise BadCell(text, "has a zone that is unknown or ambiguous. Pass --timezone") from None


def localized(clock: Moments, zone: str, groups: list[np.ndarray]) -> tuple[Moments, np.ndarray]:
    """Clock times as instants in `zone`, and the rows whose time never was on its clocks.

    A time that the clocks showed twice is settled by the order of the rows in its group.
    """
    dates, count = pd.DatetimeIndex(clock.bare()), len(clock)

    def instants(summer: bool) -> np.ndarray:
        folded = dates.tz_localize(zone, np.full(count, summer), nonexistent="shift_forward")
        return as_floats(folded.tz_convert(None))

    early, late = instants(True), instants(False)
    early, late = np.minimum(early, late), np.maximum(early, late)
    if len(twice := np.flatnonzero(early < late)):
        keys = [key[twice] for key in (*groups, clock.instants)]
        same = pd.Series(twice).groupby(keys, dropna=False)
        newest_first = np.nansum(np.sign(np.diff(clock.instants))) < 0
        second = twice[same.cumcount(ascending=not newest_first).to_numpy() > 0]
        early[second] = late[second]
    found = Moments.of_index(Axis("zone", zone).index(early, early))
    # Where the clocks skip midnight, a plain date still names its day.
    skipped = (found.instants + found.offsets > clock.instants) & (dates != dates.normalize())
    return Moments(Axis("zone", zone), found.instants, found.offsets), np.flatnonzero(skipped)


def clock_change_hint(times: Moments, row: int) -> str:
    """A cure for a repeated time, if it lies where clocks go back: in the night, with no zone."""
    if times.axis.kind != "naive":
        return ""
    time = times[[row]].index()[0]
    night = time.hour in (0, 1, 2, 3, 23) and (times.instants % DAY != 0).any()
    if not (night and time.weekday() >= 3 and time.month in (2, 3, 4, 9, 10, 11)):
        return ""
    return (
        f" If the clocks went back on {moment(time.normalize())} (a clock change for daylight "
        "saving), name the time zone, as in --timezone Europe/Berlin."
    )
