"""`marketsim compare`."""

from pathlib import Path
from typing import Annotated

import typer

import marketsim
from marketsim.cli.console import JsonOption, note, say, say_json, say_table

_MOST_FIRMS = 20


def compare(
    before: Annotated[Path, typer.Argument(metavar="BEFORE", help="A results folder.")],
    after: Annotated[Path, typer.Argument(metavar="AFTER", help="That of the changed run.")],
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Where the page goes. By default, beside AFTER."),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Say what changed between two runs: prices, profits, welfare and concentration."""
    from marketsim.report.comparison import names, tables
    from marketsim.report.comparison.page import comparison_destination, comparison_page

    runs = marketsim.load(before), marketsim.load(after)
    target = comparison_destination(out, *runs)
    found = marketsim.compare(*runs)
    page = comparison_page(found)
    page.write(target)
    for caveat in page.doubts:
        note(caveat)
    if as_json:
        told = {"findings": page.found, "caveats": page.doubts, "page": str(target)}
        say_json(found.to_dict() | told)
        return
    say(names.title(found), bold=True)
    for finding in page.found:
        say(finding)
    for table in (tables.prices, tables.profits, tables.welfare, tables.concentration):
        header, rows = table(found)
        say()
        say_table(header, rows[:_MOST_FIRMS])
        if len(rows) > _MOST_FIRMS:
            say(f"The page has {len(rows) - _MOST_FIRMS:,} more.")
    say()
    say(f"The page is in {target}")
