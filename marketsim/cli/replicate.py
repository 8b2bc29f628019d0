"""`marketsim replicate`."""

import textwrap
from dataclasses import asdict
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import marketsim
from marketsim.cli.console import JsonOption, say, say_json, say_table
from marketsim.cli.folders import OutOption, output_folder
from marketsim.cli.progress import loaded_engine
from marketsim.core.errors import InputError

if TYPE_CHECKING:
    from marketsim.study.replication import Replication


def replicate(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="One study. Without it, all of them.")
    ] = None,
    out: OutOption = None,
    full: Annotated[
        bool, typer.Option("--full", help="Use the papers' own budgets and repeated seeds.")
    ] = False,
    prices: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Hourly prices for oriola. Repeat it, in time order."),
    ] = None,
    column: Annotated[str | None, typer.Option(help="The column of those files.")] = None,
    as_json: JsonOption = False,
) -> None:
    """Rebuild a published study, and print its figures beside ours."""
    from marketsim.report.replication import save_replication
    from marketsim.study.replication import replication_names

    names, found = [name] if name else replication_names(), {}
    with output_folder(out, name or "replications") as folder, loaded_engine():
        targets = {study: folder if name else folder / study for study in names}
        for target in targets.values():
            if target.exists() and (target.is_file() or any(target.iterdir())):
                raise InputError(f"{target}: this is not an empty folder. Choose another.")
        for study, target in targets.items():
            replication = marketsim.replicate(study, full=full, prices=prices or (), column=column)
            page = save_replication(replication, target)
            found[study] = {
                "citation": replication.citation,
                "comparisons": list(map(asdict, replication.comparisons)),
                "notes": list(replication.notes),
                "page": str(page),
            }
            if not as_json:
                _say_replication(replication, page)
    if as_json:
        say_json(found)


def _say_replication(replication: "Replication", page: Path) -> None:
    from marketsim.study.replication import printed

    say(replication.citation, bold=True)
    for text in replication.notes:
        _say_wrapped(text)
    for group, members in groupby(replication.comparisons, lambda item: item.group):
        rows = list(members)
        reasons = dict.fromkeys(row.reason for row in rows if row.reason)
        marks = {reason: f"[{number}]" for number, reason in enumerate(reasons, 1)}
        say()
        say_table(
            [group, "paper", "ours", ""],
            [
                [x.quantity, printed(x.paper), printed(x.ours), marks.get(x.reason, "")]
                for x in rows
            ],
        )
        for reason, mark in marks.items():
            _say_wrapped(f"{mark} {reason}")
    say()
    say(f"Its tables and figures are in {page}")
    say()


def _say_wrapped(text: str) -> None:
    for line in textwrap.wrap(text, 100, subsequent_indent="    "):
        say(line)
