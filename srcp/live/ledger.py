"""Rows by series and time, each with the interval that was issued for it."""

import copy
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from srcp.base import checks
from srcp.base.checks import Floats
from srcp.base.errors import InputError, some, warn
from srcp.base.text import moment
from srcp.methods.framework.backtesting import frame_columns
from srcp.methods.framework.method import Method

ARRAYS = ("times", "y", "y_hat", "y_given_x", "tickets", "learned")


@dataclass
class Book:
    """One series. A row is pending until it is `learned`."""

    method: Method
    times: np.ndarray
    y: Floats
    y_hat: Floats
    y_given_x: Floats
    tickets: Floats
    learned: np.ndarray

    def __setstate__(self, attributes: dict[str, Any]) -> None:
        self.__dict__.update(attributes)
        self.tickets = self.method.upgraded_tickets(self.tickets)


class Ledger:
    """Runs a copy of `method` for each series, and recognises rows by their time.

    Feed it the same rows again, or only new ones: a row gets its interval once, and an outcome is
    learned once, when it is known and `horizon` rows old. `srcp.save` stores all of it.
    """

    def __init__(self, method: Method, intermediate_horizon: int | None = None) -> None:
        self.method, self.intermediate_horizon = copy.deepcopy(method), intermediate_horizon
        self.method.set_delays(None, intermediate_horizon)
        self.books: dict[str, Book] = {}

    def feed(
        self,
        times: ArrayLike,
        y: ArrayLike,
        y_hat: ArrayLike,
        y_given_x: ArrayLike | None = None,
        series: str = "",
    ) -> pd.DataFrame:
        """Take rows in time order, with NaN for what is not known yet. Returns `frame(series)`."""
        when, forecast = _checked_times(times), checks.column("y_hat", y_hat)
        outcome, _, given, _ = self.method.checked_rows(y, np.nan_to_num(forecast), y_given_x)
        checks.same_length(times=when, y=outcome)
        book = self.books.get(series) or self._new_book(when)
        if (book.times.dtype.kind == "M") != (when.dtype.kind == "M"):
            raise InputError("times must be dates throughout, or numbers throughout.")
        old = int(np.searchsorted(when, book.times[-1], "right")) if len(book.times) else 0
        of = f" of {series!r}" if series else ""
        _revisit(book, when[:old], outcome[:old], forecast[:old], given[:old], of)
        blank = np.isnan(forecast[old:])
        _report(when[old:][blank], of, "have no y_hat, so they get no interval and are left out")
        new, start = old + np.flatnonzero(~blank), len(book.times)
        tickets, learned = np.empty((len(new), book.method.ticket_size)), np.zeros(len(new), bool)
        added = when[new], outcome[new], forecast[new], given[new], tickets, learned
        for name, values in zip(ARRAYS, added, strict=True):
            setattr(book, name, np.concatenate([getattr(book, name), values]))
        book.method.replay(book.tickets, book.y, book.y_hat, book.y_given_x, book.learned, start)
        self.books[series] = book
        return self.frame(series)

    def frame(self, series: str = "") -> pd.DataFrame:
        """The backtest frame of all the series' rows so far, by time, with `y_given_x`."""
        if series not in self.books:
            raise InputError(f"No rows of the series {series!r} yet: call feed first.")
        book = self.books[series]
        y, given = book.y.copy(), book.y_given_x.copy()
        columns = frame_columns(book.method, book.tickets, y, given) | {"y_given_x": given}
        columns |= {name: columns[name].copy() for name in book.method.columns}
        return pd.DataFrame(columns, pd.Index(book.times, copy=True), copy=False)

    def _new_book(self, times: np.ndarray) -> Book:
        tickets, none = np.empty((0, self.method.ticket_size)), np.empty(0)
        method = copy.deepcopy(self.method)
        return Book(method, times[:0], none, none, none, tickets, np.empty(0, bool))


def _checked_times(times: ArrayLike) -> np.ndarray:
    values = np.atleast_1d(times)
    if values.dtype.kind == "M":
        values = values.astype("datetime64[us]")
    elif values.dtype.kind not in "iuf":
        try:
            dates = pd.to_datetime(values, utc=True, format="ISO8601")
        except (ValueError, TypeError):
            raise InputError("times must be numbers, or dates such as 2024-01-31.") from None
        values = dates.tz_localize(None).to_numpy("datetime64[us]")
    if pd.isna(values).any() or (values[1:] <= values[:-1]).any():
        raise InputError("times must rise from row to row, with no gap or repeat. Sort them.")
    return values


def _revisit(
    book: Book, times: np.ndarray, y: Floats, y_hat: Floats, given: Floats, of: str
) -> None:
    """Fill in what has become known about old rows. What was issued or learned stands."""
    at = np.searchsorted(book.times, times)
    found = book.times[at] == times
    unseen = times[~found & ~np.isnan(y_hat)]
    _report(unseen, of, "are new but older than the state's newest row, and are left out")
    at, changed = at[found], np.zeros(found.sum(), dtype=bool)
    open_rows = ~book.learned[at]
    for stored, values, may_change in (
        (book.y, y[found], open_rows),
        (book.y_given_x, given[found], open_rows),
        (book.y_hat, y_hat[found], False),
    ):
        take = ~np.isnan(values) & (may_change | np.isnan(stored[at]))
        stored[at[take]] = values[take]
        changed |= ~np.isnan(values) & ~np.isclose(values, stored[at], rtol=1e-9, atol=0)
    _report(times[found][changed], of, "differ from the state, whose values stand")


def _report(times: Any, of: str, problem: str) -> None:
    if len(times):
        warn(f"{len(times)} row(s){of} {problem}: {some(map(moment, times), 3)}.")
