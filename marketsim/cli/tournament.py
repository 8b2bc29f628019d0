"""`marketsim tournament`."""

from typing import TYPE_CHECKING, Annotated

import typer

import marketsim
from marketsim.cli.console import JsonOption, figure, say, say_table
from marketsim.cli.folders import OutOption
from marketsim.cli.run import OverwriteOption, ScenarioArgument, SetOption
from marketsim.cli.sweep import (
    MOST_COLUMNS,
    ResumeOption,
    SchedulerOption,
    WorkersOption,
    conclude,
    running,
    with_interval,
)
from marketsim.core.wording import counted

if TYPE_CHECKING:
    from marketsim.study.tournament.ranking import Tournament


def tournament(
    scenario: ScenarioArgument,
    strategies: Annotated[
        list[str],
        typer.Argument(
            metavar="STRATEGY...",
            help='Each a name, FILE.py:ClassName, or a mapping: "{name: markup, markup: 0.2}".',
        ),
    ],
    out: OutOption = None,
    settings: SetOption = None,
    seats: Annotated[
        list[str] | None,
        typer.Option("--seat", metavar="GENCO", help="Play only this seat. Repeatable."),
    ] = None,
    replications: Annotated[
        int, typer.Option("--replications", metavar="N", help="The number of seeds.")
    ] = 5,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    overwrite: OverwriteOption = False,
    resume: ResumeOption = False,
    as_json: JsonOption = False,
) -> None:
    """Rank strategies by what they earn above bidding cost, in each seat of a scenario."""
    from marketsim.io import parse_setting
    from marketsim.io.yaml_reader import parse_value

    overrides = dict(map(parse_setting, settings or ()))
    entrants = [
        parse_value(text, f"strategy {number}", ("strategy",)) if text.startswith("{") else text
        for number, text in enumerate(strategies, 1)
    ]
    with running("tournament", out, overwrite, resume) as (folder, on_run):
        done = marketsim.tournament(
            scenario,
            entrants,
            folder,
            seats=seats or None,
            replications=replications,
            overrides=overrides,
            workers=workers,
            scheduler=scheduler,
            overwrite=overwrite,
            on_run=on_run,
        )
    if not as_json:
        _say_ranking(done)
    conclude(done, folder, as_json)


def _say_ranking(done: "Tournament") -> None:
    tables = done.to_dict()
    gains = {(row["seat"], row["strategy"]): row["gain"] for row in tables["gains"]}
    seats = list(dict.fromkeys(seat for seat, _ in gains))
    counts = counted(len(seats), "seat"), counted(done.replications, "replication")
    say(f"{done.name}: {' x '.join(counts)}", bold=True)
    interval = ", ± its 95% confidence interval" if done.replications > 1 else ""
    unit = f"{done.record.currency} a run"
    say(f"Profit above bidding cost in the same seat, in {unit}: the mean over seats{interval}.")
    say()
    seats = seats if len(seats) <= MOST_COLUMNS else []
    rows = [
        [
            figure(row["rank"]),
            row["strategy"],
            with_interval(row["gain"], row["high"], 0),
            *(figure(gains[seat, row["strategy"]]) for seat in seats),
        ]
        for row in tables["ranking"]
    ]
    say_table(["Rank", "strategy", "gain", *(f"as {seat}" for seat in seats)], rows, 2)
