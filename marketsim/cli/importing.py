"""`marketsim import`."""

from pathlib import Path
from typing import Annotated

import typer

import marketsim
from marketsim.cli.console import say


def import_market(
    source: Annotated[
        Path,
        typer.Argument(
            metavar="SOURCE",
            help="PyPSA's CSV folder or .nc file, pandapower's .json file, or the folder of an "
            "ASSUME scenario or of RTS-GMLC.",
        ),
    ],
    out: Annotated[Path, typer.Option("--out", metavar="DIR", help="Where to write.")],
    owners: Annotated[
        Path | None,
        typer.Option("--owners", metavar="FILE", help="A table with the columns unit and owner."),
    ] = None,
    case: Annotated[
        str | None,
        typer.Option(
            "--case",
            metavar="NAME",
            help="ASSUME's study case, PyPSA's investment period, or DAY_AHEAD for RTS-GMLC.",
        ),
    ] = None,
) -> None:
    """Write a PyPSA, pandapower, ASSUME or RTS-GMLC model as a scenario."""
    path = marketsim.import_market(source, out, owners=owners, case=case)
    say(f"Wrote {path}")
    say(f"What was assumed or left out is in {path.with_name('assumptions.md')}")
    say(f'Read it, then: marketsim run "{path}"')
