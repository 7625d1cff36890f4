"""Find the header row, and columns by name."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence

from srcp.base.errors import InputError, MissingColumn, suggest

SEARCH_ROWS = 200


def fold(name: str) -> str:
    """A name without its case, padding, invisible characters or choice of word separator."""
    visible = re.sub("[\ufeff\u200b-\u200f]", "", unicodedata.normalize("NFKC", name))
    return re.sub(r"[\s_-]+", "_", visible.strip().casefold())


def hits(row: Sequence[str], wanted: Sequence[str]) -> int:
    return len({fold(cell) for cell in row} & {fold(name) for name in wanted})


def find_header(rows: Sequence[list[str]], wanted: Sequence[str]) -> int:
    """The first row with the most wanted names; failing that, the first as full as most rows."""
    filled = [sum(bool(cell.strip()) for cell in row) for row in rows]
    if not any(filled):
        raise InputError("it is empty.")
    scores = [hits(row, wanted) for row in rows]
    if max(scores):
        return scores.index(max(scores))
    usual = Counter(count for count in filled if count).most_common(1)[0][0]
    return next(at for at, count in enumerate(filled) if count >= usual)


def position(names: Sequence[str], name: str) -> int | None:
    """Where `name` stands. An exact spelling wins over a folded one."""
    exact = [at for at, found in enumerate(names) if found == name]
    matches = exact or [at for at, found in enumerate(names) if fold(found) == fold(name)]
    if len(matches) > 1:
        raise InputError(f"{len(matches)} columns are named {name!r}. Rename all but one.")
    return matches[0] if matches else None


def require(names: Sequence[str], name: str) -> int:
    at = position(names, name)
    if at is None and len(names) == 1 and name in names[0].split():
        raise InputError("its cells are parted by spaces. Save it with commas or tabs.")
    if at is None:
        raise MissingColumn(
            f"it has no column {name!r}. {suggest(name, filter(None, names))}", name
        )
    return at
