"""Which column of a user's table is which."""

from collections.abc import Sequence
from dataclasses import dataclass

import pyarrow as pa

from srcp.base.errors import InputError, MissingColumn
from srcp.reading import extras, header
from srcp.reading.columns import Columns
from srcp.reading.time_column import find_time
from srcp.tables.rows import GIVEN, Y_HAT, Y


@dataclass
class Names:
    """The columns as the caller named them. A key or time left out is sought by its usual name."""

    y: str = "y"
    y_hat: str = "y_hat"
    y_given_x: str | None = "y_given_x"
    time: str | None = None
    series: Sequence[str] = ()
    cutoff: str | None = None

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


def is_integer_key(columns: Columns, keys: Sequence[int]) -> bool:
    return len(keys) == 1 and pa.types.is_integer(columns.table.schema.types[keys[0]])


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
    return roles
