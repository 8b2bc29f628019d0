"""`marketsim punishment`."""

import sys
from contextlib import ExitStack, redirect_stdout
from pathlib import Path
from typing import Annotated

import typer

import marketsim
from marketsim.cli.console import JsonOption, note, say, say_json, say_table
from marketsim.cli.folders import output_folder
from marketsim.cli.progress import loaded_engine, run_progress
from marketsim.cli.run import ScenarioArgument, SetOption
from marketsim.cli.sweep import WorkersOption

_MOST_DAYS = 8


def punishment(
    scenario: ScenarioArgument,
    genco: Annotated[str, typer.Argument(metavar="GENCO", help="The one that deviates.")],
    day: Annotated[
        int | None,
        typer.Option(metavar="N", help="When, from 0. By default, as late as --horizon allows."),
    ] = None,
    horizon: Annotated[
        int | None,
        typer.Option(metavar="N", help="The days to follow. By default 20, or fewer if need be."),
    ] = None,
    discount: Annotated[
        float, typer.Option(metavar="FACTOR", help="What a day's delay leaves of a profit.")
    ] = 0.95,
    then: Annotated[
        list[str] | None,
        typer.Option(
            metavar="PARAM=VALUE",
            help="From that day on, set this in each strategy that has it, as in learning_rate=0.",
        ),
    ] = None,
    replications: Annotated[int, typer.Option(metavar="N", help="The number of seeds.")] = 1,
    settings: SetOption = None,
    workers: WorkersOption = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Where the page goes. By default, under runs/."),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Force a GENCO to its best response for a day, and see whether its rivals punish it."""
    from marketsim.io import parse_setting
    from marketsim.report.destination import destination
    from marketsim.report.punishment.page import day_table, method, punishment_page
    from marketsim.results.storage.folder import REPORT_FILE

    with ExitStack() as stack:
        folder = None if out else stack.enter_context(output_folder(None, "punishment"))
        target = destination(out, folder, REPORT_FILE)
        with redirect_stdout(sys.stderr), loaded_engine(), run_progress() as on_run:
            test = marketsim.punishment(
                scenario,
                genco,
                day=day,
                horizon=horizon,
                discount=discount,
                then=dict(map(_parameter, then or ())),
                replications=replications,
                overrides=dict(map(parse_setting, settings or ())),
                workers=workers,
                on_run=on_run,
            )
        page = punishment_page(test)
        page.write(target)
    for caveat in page.doubts:
        note(caveat)
    if as_json:
        say_json(test.to_dict() | {"page": str(target)})
        return
    say(f"{test.name}: {'; '.join(method(test))}", bold=True)
    for finding in page.found:
        say(finding)
    header, rows = day_table(test)
    say()
    say_table(header, rows[:_MOST_DAYS])
    if replications > 1:
        say("Means, ± their 95% confidence intervals.")
    say()
    say(f"The page{', with every day,' * (len(rows) > _MOST_DAYS)} is in {target}")


def _parameter(setting: str) -> tuple[str, object]:
    from marketsim.io.yaml_reader import parse_value

    key, equals, text = (part.strip() for part in setting.partition("="))
    if not key or not equals:
        raise marketsim.InputError(f"--then {setting}: write PARAM=VALUE, such as learning_rate=0.")
    return key, parse_value(text, f"--then {key}", (key,))
