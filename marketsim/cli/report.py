"""`marketsim report`."""

from pathlib import Path
from typing import Annotated

import typer

from marketsim.cli.console import JsonOption, say, say_json
from marketsim.cli.power import DaysOption
from marketsim.cli.progress import loaded_engine


def report(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="The folder of a run, a sweep or a tournament.")
    ],
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Where to write. By default, DIR/report.html."),
    ] = None,
    hour: Annotated[
        int | None,
        typer.Option(metavar="H", help="Open on this hour of the run. By default, the dearest."),
    ] = None,
    days: DaysOption = None,
    as_json: JsonOption = False,
) -> None:
    """Write a page of findings and figures, which opens in any browser, offline."""
    from marketsim.report import api

    with loaded_engine():
        page, findings, caveats = api.report(folder, out, hour, days)
    if as_json:
        say_json({"page": str(page), "findings": findings, "caveats": caveats})
        return
    for sentence in [*findings, *caveats]:
        say(sentence)
    say()
    say(f"The report is in {page}")
