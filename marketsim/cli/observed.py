"""The options that say which observed prices to read, and which simulated ones they stand for."""

from pathlib import Path
from typing import Annotated, Any

import typer

from marketsim.core.errors import InputError

Prices = Annotated[
    Path, typer.Option(metavar="FILE", help="A CSV, TSV or xlsx file of observed prices.")
]
Column = Annotated[str, typer.Option(metavar="NAME", help="Its column of prices.")]
Market = Annotated[str, typer.Option(metavar="NAME", help="day_ahead or spot.")]
Bus = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="Take this bus's price, not the load-weighted one."),
]
Start = Annotated[
    str | None,
    typer.Option(
        metavar="WHEN",
        help="Hour 0 in the file: a date, or hours to skip. By default, the run's start.",
    ),
]
Sheet = Annotated[str | None, typer.Option(metavar="NAME", help="A workbook's sheet.")]
Decimal = Annotated[
    str | None, typer.Option(metavar="MARK", help='"." or ",", if the file leaves it in doubt.')
]
Scale = Annotated[
    float | None, typer.Option(metavar="X", help="Multiply the observed prices by this.")
]
Time = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME", help="The column that tells the time. Repeat it for several."),
]
Where = Annotated[
    list[str] | None,
    typer.Option(metavar="COLUMN=VALUE", help="Take only the rows with this cell. Repeatable."),
]
Aggregate = Annotated[
    str | None, typer.Option(metavar="mean|sum", help="How the rows within an hour are combined.")
]
Encoding = Annotated[
    str | None, typer.Option(metavar="NAME", help="The file's encoding, such as cp932.")
]
Stamps = Annotated[
    str | None, typer.Option(metavar="start|end", help="Which end of its interval a time names.")
]
Timezone = Annotated[
    str | None, typer.Option(metavar="NAME", help="The zone of its local times, as Europe/Berlin.")
]


def file_options(start: str | None, where: list[str] | None, **others: Any) -> dict[str, Any]:
    """The flags as the keys of a series."""
    cells: dict[str, str] = {}
    for pair in where or ():
        column, equals, cell = pair.partition("=")
        if not equals or column in cells:
            raise InputError(f'--where takes COLUMN=VALUE, once for a column, not "{pair}".')
        cells[column] = cell
    first = int(start) if start and start.isdecimal() else start
    return others | {"start": first, "where": cells or None, "time": others["time"] or None}
