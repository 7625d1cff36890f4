"""Which column of a user's table is which."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral

import pyarrow as pa

from srcp.base.errors import InputError, MissingColumn
from srcp.reading import extras, header
from srcp.reading.columns import Columns
from srcp.reading.time_column import find_time, looks_like_cutoff
from srcp.tables.rows import GIVEN, Y_HAT, Y

WHOLE = re.compile(r"|0|-?[1-9]\d{0,17}")


@dataclass
class Names:
    """The columns as the caller named them. A key or time left out is sought by its usual name."""

    y: str = "y"
    y_hat: str = "y_hat"
    y_given_x: str | None = "y_given_x"
    time: str | None = None
    series: Sequence[str] = ()
    cutoff: str | None = None

    def __post_init__(self) -> None:
        """A frame's label may be a number, and is matched as text."""
        for role in ("y", "y_hat", "y_given_x", "time", "cutoff"):
            if getattr(self, role) is not None or role in ("y", "y_hat"):
                setattr(self, role, _label(role, getattr(self, role)))
        self.series = [_label("series", key) for key in self.series]

    @property
    def numbers(self) -> list[str]:
        return [self.y, self.y_hat, *filter(None, [self.y_given_x])]

    @property
    def others(self) -> list[str]:
        return [self.time or "ds", *self.keys, self.cutoff or "cutoff"]

    @property
    def keys(self) -> list[str]:
        return list(self.series or ["unique_id"])

    def key_positions(self, columns: Columns) -> list[int]:
        """Of the key columns that the table has."""
        return [at for key in self.keys if (at := header.position(columns.names, key)) is not None]


def _label(role: str, name: object) -> str:
    if isinstance(name, bool) or not isinstance(name, str | Integral):
        each = " Make one call for each forecast." * (role == "y_hat" and isinstance(name, list))
        got = repr(name) if name is None or isinstance(name, list | bool) else type(name).__name__
        raise InputError(f"{role} must be the name of one column, got {got}.{each}")
    return str(name)


@dataclass
class Roles:
    """The positions of the columns. `values` has those of `Y`, `Y_HAT` and `GIVEN` that exist."""

    values: dict[int, int]
    time: int | None
    series: list[int]
    cutoff: int | None

    @property
    def used(self) -> list[int]:
        every = [*self.values.values(), self.time, *self.series, self.cutoff]
        return [at for at in every if at is not None]

    def spare(self, columns: Columns) -> list[str]:
        return [name for at, name in enumerate(columns.names) if name and at not in self.used]


def is_integer_key(columns: Columns, keys: Sequence[int]) -> bool:
    """Whether `result.table` has its one key column as integers."""
    if len(keys) != 1:
        return False
    if not columns.typed:
        first = columns.table.column(keys[0])[:1].to_pylist()  # spares most tables the pass
        return all(map(WHOLE.fullmatch, first)) and all(
            map(WHOLE.fullmatch, columns.texts(keys[0])[1])
        )
    kind = columns.table.schema.types[keys[0]]
    return bool(pa.types.is_integer(kind.value_type if pa.types.is_dictionary(kind) else kind))


def find_roles(columns: Columns, names: Names, carrying_on: bool) -> Roles:
    """A night that carries on from a state may lack the outcomes or the forecasts."""

    def position(name: str, flag: str, required: bool) -> int | None:
        try:
            return (header.require if required else header.position)(columns.names, name)
        except MissingColumn as error:
            raise MissingColumn(f"{error} Name it with {flag}.", name) from None

    y = position(names.y, "--y (y=)", not carrying_on or names.y != "y")
    y_hat = position(names.y_hat, "--y-hat (y_hat=)", not carrying_on or y is None)
    given, named = None, names.y_given_x != "y_given_x" and not carrying_on
    if names.y_given_x is not None:
        given = position(names.y_given_x, "--y-given-x (y_given_x=)", named)
    values = {line: at for line, at in ((Y, y), (Y_HAT, y_hat), (GIVEN, given)) if at is not None}
    keys = [position(name, "--series (series=)", bool(names.series)) for name in names.keys]
    series = [at for at in keys if at is not None]
    cutoff = position(
        names.others[-1], "--cutoff (cutoff=)", bool(names.cutoff) and y_hat is not None
    )
    extras.drop_units(columns, list(values.values()))
    extras.drop_remarks(columns, list(values.values()))
    roles = Roles(values, None, series, cutoff)
    roles.time = position(names.others[0], "--time (time=)", bool(names.time))
    if roles.time is None:
        roles.time = find_time(columns, None, tuple(roles.used))
    if len(set(roles.used)) < len(roles.used):
        twice = next(at for at in roles.used if roles.used.count(at) > 1)
        raise InputError(
            f"the column {columns.names[twice]!r} is named for two roles. Name each once."
        )
    if roles.time is None and cutoff is not None:
        raise MissingColumn("it has cutoffs but no column of times. Name it with --time (time=).")
    extras.drop_totals(columns, list(values.values()), roles.time)
    columns.notes += _overlooked(roles, roles.spare(columns), names)
    return roles


def _overlooked(roles: Roles, spare: list[str], names: Names) -> list[str]:
    """Columns whose names suggest a role that is vacant."""
    notes = []
    if roles.cutoff is None and Y_HAT in roles.values:
        notes += [
            f"The column {name!r} is not used. If it says when each forecast was made, pass "
            f"--cutoff {name} (cutoff=); otherwise the steps ahead are not told apart."
            for name in filter(looks_like_cutoff, spare)
        ][:1]
    if names.y_given_x is not None and GIVEN not in roles.values:
        notes += [
            f"The column {name!r} is not used. If it is y_given_x, pass --y-given-x {name}."
            for name in spare
            if "given" in name.lower()
        ][:1]
    return notes
