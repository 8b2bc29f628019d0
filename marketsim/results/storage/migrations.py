"""What each format of the results folder added, and how older rows are brought up to today's.

To add a format, put its tables and columns in `schema.py`, raise `FORMAT_VERSION`, and say in
`MIGRATIONS` what it added:

    3: Migration(tables=("heat",)),
    4: Migration(columns={"flows": {"loss_mw": 0.0, "sent_mw": lambda old: old("flows")["mw"]}}),

A format only adds. An older one's layout is today's less all that came later, so no column may be
renamed, removed, given another type, or moved past another.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial

import pyarrow as pa
from numpy.typing import ArrayLike

from marketsim.results.schema import SCHEMAS, TEXT

Reader = Callable[[str], pa.Table]
"""Gives a table's rows in one part, by the table's name."""

Fill = bool | float | str | Callable[[Reader], ArrayLike]
"""A new column in old rows: one value, or a function of the tables of the format before."""


@dataclass(frozen=True)
class Migration:
    """What a format added to the one before. It is empty if only a rule changed."""

    tables: tuple[str, ...] = ()
    """New tables, which have no rows for older days."""
    columns: Mapping[str, Mapping[str, Fill]] = field(default_factory=dict)
    """New columns of older tables, by table."""


FORMAT_VERSION = 2

MIGRATIONS: dict[int, Migration] = {
    2: Migration(
        tables=(
            *("storage", "storage_awards", "transfers", "contingencies"),
            *("redispatch_offers", "redispatch_prices", "reserves", "reserve_offers", "blocks"),
            *("commitments", "commitment_gaps", "storage_values"),
        )
    )
}
"""An entry for each format after the first, by its version."""


def schemas_in(version: int) -> dict[str, pa.Schema]:
    """Return the tables that a format has, with the columns that they have in it."""
    schemas = dict(SCHEMAS)
    for later in range(FORMAT_VERSION, version, -1):
        for table, added in MIGRATIONS[later].columns.items():
            schemas[table] = pa.schema(x for x in schemas[table] if x.name not in added)
        for table in MIGRATIONS[later].tables:
            del schemas[table]
    return schemas


def migrated(read: Reader, version: int) -> Reader:
    """Turn a reader of an older format's tables into a reader of today's."""
    for later in range(version + 1, FORMAT_VERSION + 1):
        read = partial(_migrate, read, later)
    return read


def _migrate(old: Reader, version: int, table: str) -> pa.Table:
    migration, schema = MIGRATIONS[version], schemas_in(version)[table]
    if table in migration.tables:
        return schema.empty_table()
    rows = old(table)
    for name, fill in migration.columns.get(table, {}).items():
        kind = schema.field(name).type
        values = pa.array(fill(old)) if callable(fill) else pa.repeat(fill, len(rows))
        # Arrow makes labels only of plain text.
        values = values.cast(pa.string()).dictionary_encode() if kind == TEXT else values.cast(kind)
        rows = rows.append_column(name, values)
    return rows.select(schema.names)
