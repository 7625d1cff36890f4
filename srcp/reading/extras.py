"""Rows that people add to a table and that are no data: units, totals, notes, a second header."""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from srcp.base.errors import some
from srcp.reading import numbers, times
from srcp.reading.columns import Columns
from srcp.reading.typed import is_text

_WORDS = "totals?|totale|totaal|sum|summe|suma|somme|gesamt|ergebnis|average|mean|all|合計|合计"
_TOTAL = re.compile(rf"(?:.*[\s_-])?(?:sub|gesamt)?(?:{_WORDS})(?:[\s:(].*)?", re.IGNORECASE)
_WORDS_APART = re.compile(r"[^\W\d]{3}.*[\s:]|\s.*[^\W\d]{3}")
_MOST_UNIT_ROWS, _MOST_FOOTER_ROWS = 2, 20


def drop_units(columns: Columns, values: Sequence[int]) -> None:
    """Pass over the first rows if they have words, and no number or date, where numbers belong."""
    if columns.typed:
        return
    for _ in range(_MOST_UNIT_ROWS):
        if len(columns.table) < 2:
            return
        cells = [_cell(columns, 0, at) for at in range(len(columns.names))]
        own = [cells[at] for at in values]
        data = any(numbers.is_number(cell) or times.looks_like_date(cell) for cell in cells)
        dashes = set(own) == {"-"} and "" in cells  # no unit; with all else filled, they are gaps
        if data or (all(cell.lower() in numbers.GAPS for cell in own) and not dashes):
            return
        row = columns.row_numbers(0)
        columns.notes.append(f"Passed over row {row}, a row of units ({some(filter(None, own))}).")
        columns.keep(np.arange(len(columns.table)) > 0)


def drop_remarks(columns: Columns, values: Sequence[int]) -> None:
    """The header again, where files were joined; and last rows with words in one cell only."""
    if columns.typed or len(columns.names) < 2:
        return
    again = np.ones(len(columns.table), dtype=bool)
    for at in values:
        if not is_text((column := columns.table.column(at)).type):
            again[:] = False
            break
        again &= pc.equal(column.cast(pa.large_string()), columns.names[at]).to_numpy()
    if values and 0 < again.sum() < len(again):
        rows = some(columns.row_numbers(np.flatnonzero(again)))
        columns.notes.append(f"Passed over row {rows}, which repeats the header.")
        columns.keep(~again)
    count = end = len(columns.table)
    while end > max(count - _MOST_FOOTER_ROWS, 1) and _is_remark(columns, end - 1):
        end -= 1
    if end < count:
        rows = some(columns.row_numbers(np.arange(end, count)))
        columns.notes.append(f"Passed over row {rows}, a remark below the table.")
        columns.keep(np.arange(count) < end)


def _is_remark(columns: Columns, row: int) -> bool:
    first = _cell(columns, row, 0)
    if not _WORDS_APART.search(first[:200]) or times.looks_like_date(first):
        return False
    return not any(_cell(columns, row, at) for at in range(1, len(columns.names)))


def drop_totals(columns: Columns, values: Sequence[int], time: int | None) -> None:
    """A series may well be named Total, so a row with a time of its own always stays."""
    count = len(columns.table)
    if columns.typed or count < 2:
        return
    if time is None:
        suspects = np.array([count - 1])
    else:
        codes, texts = columns.texts(time)
        timeless = [not text or bool(_TOTAL.fullmatch(text)) for text in texts]
        suspects = np.flatnonzero(np.array(timeless)[codes])
    labelled = np.zeros(len(suspects), dtype=bool)
    for at in set(range(len(columns.names))) - set(values) if len(suspects) else ():
        codes, texts = columns.texts(at)
        says = np.array([bool(_TOTAL.fullmatch(text)) for text in texts])
        if time is None:  # there, only a label that no other row has
            says &= np.bincount(codes, minlength=len(texts)) == 1
        labelled |= says[codes[suspects]]
    if len(suspects) and suspects[-1] == count - 1 and not labelled[-1]:
        labelled[-1] = _last_row_is_the_sum(columns, values)
    if 0 < labelled.sum() < count:
        rows = columns.row_numbers(suspects[labelled])
        columns.notes.append(f"Passed over row {some(rows)}, a row of totals.")
        columns.keep(~np.isin(np.arange(count), suspects[labelled]))


def _last_row_is_the_sum(columns: Columns, values: Sequence[int]) -> bool:
    """In two columns or more, and of several rows: a coincidence is then out of the question."""
    sums = 0
    for at in values:
        column = columns.table.column(at)
        try:
            found = np.asarray(column.to_numpy(), dtype=float)
        except ValueError:
            return False
        total = np.nansum(found[:-1])
        if not np.isclose(found[-1], total, rtol=1e-6, atol=0):
            return False
        sums += bool(np.count_nonzero(found[:-1]) >= 10 and total != 0)
    return sums >= 2


def _cell(columns: Columns, row: int, at: int) -> str:
    value = columns.table.column(at)[row].as_py()
    return "" if value is None else str(value)
