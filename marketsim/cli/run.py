"""`marketsim run`."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from itertools import count
from pathlib import Path
from typing import Annotated

import typer

import marketsim
from marketsim.cli.console import JsonOption, note, say_json
from marketsim.cli.progress import compile_notice, day_progress
from marketsim.cli.summary import say_summary

RUNS = Path("runs")


def run(
    scenario: Annotated[
        str, typer.Argument(metavar="SCENARIO", help="A scenario file, or a bundled one's name.")
    ],
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Where to write. By default, a new folder under runs/."),
    ] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="KEY=VALUE",
            help="Change the scenario, as in days=7 or gencos.G1.strategy.factor=1.2. Repeatable.",
        ),
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace the results already in --out.")
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Simulate a scenario, store its results and print a summary."""
    from marketsim.io import parse_setting

    overrides = dict(map(parse_setting, settings or ()))
    with (
        _results_folder(out, scenario) as folder,
        # What a strategy prints must not end up among the JSON.
        redirect_stdout(sys.stderr if as_json else sys.stdout),
        compile_notice(),
        day_progress() as on_day,
    ):
        results = marketsim.run(
            scenario, folder, overrides=overrides, overwrite=overwrite, on_day=on_day
        )
    if as_json:
        say_json({**results.summary(), "folder": str(folder)})
    else:
        say_summary(results.summary(), folder)


@contextmanager
def _results_folder(out: Path | None, scenario: str) -> Iterator[Path]:
    folder = _fresh_folder(Path(scenario).stem or "run") if out is None else out
    try:
        yield folder
    except KeyboardInterrupt:
        note(f"Interrupted. Any days that were finished are in {folder}")
        raise
    finally:
        if out is None:
            with suppress(OSError):  # These go only if the run never began, and they are empty.
                folder.rmdir()
                RUNS.rmdir()


def _fresh_folder(name: str) -> Path:
    """Make the folder now, so that runs started together each get their own."""
    RUNS.mkdir(exist_ok=True)
    for number in count(1):
        folder = RUNS / (name if number == 1 else f"{name}-{number}")
        with suppress(FileExistsError):
            folder.mkdir()
            break
    return folder
