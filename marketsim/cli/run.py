"""`marketsim run`."""

import sys
from contextlib import redirect_stdout
from typing import Annotated

import typer

import marketsim
from marketsim.cli.compile import compiling_ahead
from marketsim.cli.console import JsonOption, say, say_json
from marketsim.cli.folders import OutOption, output_folder
from marketsim.cli.progress import day_progress, loaded_engine
from marketsim.cli.report import report
from marketsim.cli.summary import say_summary
from marketsim.core.errors import InputError

ScenarioArgument = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A scenario file, or a bundled one's name.")
]
SetOption = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Change the scenario, as in days=7 or gencos.G1.strategy.factor=1.2. Repeatable.",
    ),
]
OverwriteOption = Annotated[
    bool, typer.Option("--overwrite", help="Replace the results already in --out.")
]


def run(
    scenario: ScenarioArgument,
    out: OutOption = None,
    settings: SetOption = None,
    overwrite: OverwriteOption = False,
    resume: Annotated[
        bool, typer.Option("--resume", help="Go on with the unfinished run in --out.")
    ] = False,
    with_report: Annotated[
        bool, typer.Option("--report", help="Then write the report, as `marketsim report` does.")
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Simulate a scenario, store its results and print a summary."""
    from marketsim.io import parse_setting

    if resume and out is None:
        raise InputError("--resume needs the run's folder, as --out DIR.")
    overrides = dict(map(parse_setting, settings or ()))
    with (
        output_folder(out, scenario) as folder,
        # What a strategy prints must not end up among the JSON.
        redirect_stdout(sys.stderr if as_json else sys.stdout),
        loaded_engine(),
        compiling_ahead(),
        day_progress() as on_day,
    ):
        results = marketsim.run(
            scenario, folder, overrides=overrides, overwrite=overwrite, resume=resume, on_day=on_day
        )
    if as_json:
        page = {"page": str(marketsim.write_report(folder))} if with_report else {}
        say_json({**results.summary(), "folder": str(folder), **page})
        return
    say_summary(results, folder)
    if with_report:
        say()
        report(folder)
