"""The options that say which observed prices to read, and which simulated ones they stand for."""

from pathlib import Path
from typing import Annotated, Any

import typer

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


def file_options(
    start: str | None, sheet: str | None, decimal: str | None, scale: float | None
) -> dict[str, Any]:
    first = int(start) if start and start.isdecimal() else start
    return {"start": first, "sheet": sheet, "decimal": decimal, "scale": scale}
