"""The rows of a MATPOWER table, read by the names of their columns."""

from collections.abc import Mapping

from marketsim.core.errors import InputError
from marketsim.io.matpower.expressions import Matrix
from marketsim.io.matpower.statements import CONSTANTS


class Row:
    """`columns` numbers the columns from 1. One that the row is too short for is 0."""

    def __init__(self, values: list[float], place: str, columns: Mapping[str, int]) -> None:
        self.values, self.place, self.columns = values, place, columns

    def __getitem__(self, column: str) -> float:
        index = self.columns[column] - 1
        return self.values[index] if index < len(self.values) else 0.0

    def whole(self, column: str) -> int:
        if not self[column].is_integer():
            raise self.error(f"{column} ({self[column]:g}) must be a whole number.")
        return int(self[column])

    def bus(self, column: str) -> str:
        return str(self.whole(column))

    def error(self, message: str) -> InputError:
        return InputError(f"{self.place}: {message}")


def table_rows(
    fields: dict[str, Matrix],
    name: str,
    last_column: str,
    label: str,
    columns: Mapping[str, int] = CONSTANTS,
) -> list[Row]:
    """The rows of a table, which must reach at least to `last_column`."""
    if name not in fields:
        raise InputError(f"{label}: the case has no mpc.{name} table.")
    values, lines = fields[name]
    places = (f"{label}, line {line}" for line in lines)
    rows = [Row(row, place, columns) for row, place in zip(values.tolist(), places, strict=True)]
    needed = columns[last_column]
    if rows and values.shape[1] < needed:
        raise rows[0].error(f"mpc.{name} has {values.shape[1]} columns, but needs {needed}.")
    return rows
