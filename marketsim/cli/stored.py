"""Commands on a results folder: `marketsim audit` and `marketsim export`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from marketsim.cli.console import JsonOption, note, say, say_json
from marketsim.core.wording import counted

Folder = Annotated[Path, typer.Argument(metavar="DIR", help="A results folder.")]


def audit(folder: Folder, as_json: JsonOption = False) -> None:
    """Recheck a run's physics and money. Exit with 1 on a violation."""
    import marketsim

    run = marketsim.load(folder)
    violations = marketsim.audit(run)
    if as_json:
        found = [asdict(violation) for violation in violations]
        say_json({"ok": not found, "days": run.days, "complete": run.complete, "violations": found})
    else:
        for violation in violations:
            say(str(violation))
        verdict = f"{counted(len(violations), 'rule')} broken" if violations else "no violations"
        say(f"{folder}: {verdict} in {counted(run.days, 'day')}.")
        if not run.complete:
            say(f"The run is incomplete: {counted(run.scenario.days, 'day')} planned.")
    if violations:
        raise typer.Exit(1)


def export(
    folder: Folder,
    out: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Where to write. By default, DIR/csv.")
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace the CSV files already there.")
    ] = False,
) -> None:
    """Write a run's tables as CSV files."""
    import marketsim

    run, destination = marketsim.load(folder), out or folder / "csv"
    paths = marketsim.export(run, destination, overwrite=overwrite)
    if not run.complete:
        note(f"Warning: the run is incomplete, and has {counted(run.days, 'day')}.")
    say(f"Wrote {counted(len(paths), 'table')} to {destination}")
