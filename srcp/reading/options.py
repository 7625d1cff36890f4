"""How to read a file, and what was decided on the user's behalf."""

from dataclasses import dataclass

from srcp.base import checks

MAX_ROWS = 10_000_000
MAX_BYTES = 4 * 2**30


@dataclass(frozen=True)
class ReadOptions:
    """Answers for what a file may leave ambiguous. None means: settle it from the file."""

    date_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        checks.choice("date_order", self.date_order, (None, "dmy", "mdy"))
        checks.choice("decimal", self.decimal, (None, "point", "comma"))
