"""Dates as people write them. Day and month are settled from the whole column."""

import re
from datetime import UTC, date, datetime, timedelta
from typing import Any

import numpy as np
import pandas as pd
from dateutil import parser

from srcp.reading.numbers import BadCell

ORDERS = {"dmy": "day first", "mdy": "month first"}
_NUMERIC = re.compile(r"(\d{1,2})[./-] ?(\d{1,2})[./-] ?(\d{4}|\d\d)(?!\d)[ ,T]*(.*)")
_YEAR_FIRST = re.compile(r"(\d{4})[./-](\d{1,2})(?:[./-](\d{1,2})(?!\d)[ ,T]*(.*))?")
_MONTH_YEAR = re.compile(r"(\d{1,2})[./-](\d{4})")
_PERIOD = re.compile(r"(\d{4})[ :-]?([QM])(\d{1,2})|Q([1-4])[ -]?(\d{4})", re.IGNORECASE)
_NAMED_MONTH = re.compile(r"([^\W\d]{3,9})[ -]'?(\d\d)")
_COUNT = re.compile(r"[-+]?\d+(?:\.\d+)?")
_FUTURE_YEARS = 10  # a two-digit year further ahead than this is taken from the last century


def parse(cells: Any, order: str | None, local: bool, notes: list[str]) -> pd.Index:
    """Dates, or plain numbers for a column of step counts.

    Times with an offset become UTC, unless `local` asks for the time on the clock.
    """
    codes, unique = pd.factorize(np.array(cells.tolist(), dtype=object))
    texts: list[str] = list(unique)
    if "" in texts:
        raise BadCell("", "is empty, but every row needs a time")
    if all(_COUNT.fullmatch(text) for text in texts) and not _compact_dates(texts):
        return pd.Index(pd.to_numeric(np.array(texts, dtype=object)))[codes]
    order = order or _settle_order(texts, local, notes)
    return _read_all(texts, order, local)[codes]


def looks_like_date(text: str) -> bool:
    if _COUNT.fullmatch(text):
        return False
    return any(_failure([text], order, True) is None for order in ORDERS)


def _compact_dates(texts: list[str]) -> bool:
    compact = all(re.fullmatch(r"(19|20)\d{6}", text) for text in texts)
    return compact and _failure(texts, "mdy", True) is None


def _settle_order(texts: list[str], local: bool, notes: list[str]) -> str:
    doubtful = [m for m in map(_NUMERIC.fullmatch, texts) if m and int(m[1]) != int(m[2])]
    if not doubtful:
        return "mdy"
    for match in doubtful:
        if max(int(match[1]), int(match[2])) > 12:
            return "dmy" if int(match[1]) > 12 else "mdy"
    # 1/1, 2/1, ... 12/1 over several years are months: as days they would leap each new year.
    spread = {order: _unevenness(_read_all(texts, order, local)) for order in ORDERS}
    even, uneven = sorted(spread, key=spread.__getitem__)
    if spread[even] <= 3.5 and spread[uneven] >= 20:
        notes.append(f"Dates read {ORDERS[even]}, as only that spaces them evenly (--date-order).")
        return even
    raise BadCell(
        doubtful[0][0],
        "is ambiguous: the dates could be day first or month first. "
        "Pass --date-order dmy or --date-order mdy",
    )


def _unevenness(times: pd.DatetimeIndex) -> float:
    steps = np.diff(np.unique(times.normalize().to_numpy()))
    return float(steps.max() / steps.min()) if len(steps) else 1.0


def _failure(texts: list[str], order: str, local: bool) -> BadCell | None:
    try:
        _read_all(texts, order, local)
    except BadCell as failure:
        return failure
    return None


def _read_all(texts: list[str], order: str, local: bool) -> pd.DatetimeIndex:
    times = []
    for text in texts:
        try:
            moment = _read(text, order)
        except (ValueError, OverflowError):
            how = f" with the {ORDERS[order]}" if _NUMERIC.fullmatch(text) else ""
            raise BadCell(text, f"is not a date{how}. Write it as 2024-01-31") from None
        if moment.tzinfo is not None:
            moment = (moment if local else moment.astimezone(UTC)).replace(tzinfo=None)
        times.append(moment)
    return pd.DatetimeIndex(np.array(times, dtype="datetime64[us]"))


def _read(text: str, order: str) -> datetime:
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        pass
    if match := _NUMERIC.fullmatch(text):
        day, month = (match[1], match[2]) if order == "dmy" else (match[2], match[1])
        return _at_time(datetime(_year(match[3]), int(month), int(day)), match[4])
    if match := _YEAR_FIRST.fullmatch(text):
        return _at_time(datetime(int(match[1]), int(match[2]), int(match[3] or 1)), match[4])
    if match := _MONTH_YEAR.fullmatch(text):
        return datetime(int(match[2]), int(match[1]), 1)
    if match := _PERIOD.fullmatch(text):
        count, months = int(match[3] or match[4]), 1 if (match[2] or "").upper() == "M" else 3
        return datetime(int(match[1] or match[5]), months * (count - 1) + 1, 1)
    if match := _NAMED_MONTH.fullmatch(text):  # Jan-97, as spreadsheets show a month
        text = f"{match[1]} {_year(match[2])}"
    # dateutil fills in what the text lacks; two defaults show whether it made up a year or month.
    first, second = (parser.parse(text, default=datetime(year, year % 10, 1)) for year in _DEFAULTS)
    if first != second or not re.search(r"[^\W\d]{3}", text):
        raise ValueError(text)
    return first if str(first.year) in text else first.replace(year=_year(f"{first.year}"[2:]))


_DEFAULTS = (2001, 2003)


def _year(digits: str) -> int:
    if len(digits) == 4:
        return int(digits)
    latest = date.today().year + _FUTURE_YEARS
    return latest - (latest - int(digits)) % 100


def _at_time(day: datetime, clock: str | None) -> datetime:
    if not clock:
        return day
    moment = parser.parse(clock, default=day)
    if not timedelta(0) <= moment.replace(tzinfo=None) - day < timedelta(days=1):
        raise ValueError(clock)
    return moment
