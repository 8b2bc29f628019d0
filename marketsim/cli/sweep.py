"""`marketsim sweep`, and what `marketsim tournament` shares with it."""

import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import marketsim
from marketsim.cli.console import JsonOption, figure, note, say, say_json, say_table
from marketsim.cli.folders import OutOption, output_folder
from marketsim.cli.progress import OnStep, loaded_engine, run_progress
from marketsim.cli.run import OverwriteOption, SetOption
from marketsim.core.errors import InputError
from marketsim.core.wording import counted, decimals_for

if TYPE_CHECKING:
    from marketsim.study.sweep.tables import Sweep

MOST_ROWS = 50
MOST_COLUMNS = 8
MOST_ERRORS = 5

WorkersOption = Annotated[
    int | None,
    typer.Option("--workers", metavar="N", help="Local processes. By default, one for each core."),
]
SchedulerOption = Annotated[
    str | None,
    typer.Option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler instead."),
]
ResumeOption = Annotated[
    bool,
    typer.Option("--resume", help="Do only the runs left in --out. This is also the default."),
]


def sweep(
    study: Annotated[
        str, typer.Argument(metavar="STUDY", help="A study file, or a bundled one's name.")
    ],
    out: OutOption = None,
    settings: SetOption = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    keep: Annotated[
        bool, typer.Option("--keep", help="Store each run's results folder too.")
    ] = False,
    overwrite: OverwriteOption = False,
    resume: ResumeOption = False,
    as_json: JsonOption = False,
) -> None:
    """Run many variants of a scenario, and compare their means. Exit with 1 if a run fails."""
    from marketsim.io import parse_setting

    overrides = dict(map(parse_setting, settings or ()))
    with running(study, out, overwrite, resume) as (folder, on_run):
        done = marketsim.sweep(
            study,
            folder,
            overrides=overrides,
            workers=workers,
            scheduler=scheduler,
            keep=keep,
            overwrite=overwrite,
            on_run=on_run,
        )
    if not as_json:
        _say_means(done)
    conclude(done, folder, as_json)


@contextmanager
def running(
    name: str, out: Path | None, overwrite: bool, resume: bool
) -> Iterator[tuple[Path, OnStep]]:
    """Give a study's folder and a function that shows its progress."""
    if resume and (out is None or overwrite):
        raise InputError("--resume needs the folder, as --out DIR, and cannot go with --overwrite.")
    with (
        output_folder(out, name) as folder,
        redirect_stdout(sys.stderr),
        loaded_engine(),
        run_progress() as show,
    ):
        first = True

        def on_run(done: int, total: int) -> None:
            nonlocal first
            if first and done:
                note(f"Resuming {folder}: {done:,} of {counted(total, 'run')} already done.")
            first = False
            show(done, total)

        yield folder, on_run


def conclude(study: "Sweep", folder: Path, as_json: bool) -> None:
    """Say where the results are and which runs failed, and exit with 1 if any did."""
    if as_json:
        say_json(study.to_dict() | {"folder": str(folder)})
    else:
        say()
        say(f"A row for each run is in {folder / 'summary.csv'}")
    if study.failed:
        note(f"{study.failed:,} of {counted(len(study.runs), 'run')} failed:")
        errors = study.runs[study.runs["status"] == "failed"].drop_duplicates("error")
        for row in errors.head(MOST_ERRORS).to_dict("records"):
            values = ", ".join(f"{key}={row[key]}" for key in (*study.keys, "seed"))
            note(f"  {values}: {row['error']}")
        if len(errors) > MOST_ERRORS:
            note(f"  and {counted(len(errors) - MOST_ERRORS, 'other error')}, in summary.csv")
        raise typer.Exit(1)


def with_interval(mean: float | None, high: float | None, decimals: int) -> str:
    if mean is None or high is None:
        return figure(mean, decimals)
    return f"{figure(mean, decimals)} ± {figure(high - mean, decimals)}"


def _say_means(study: "Sweep") -> None:
    variants = study.to_dict()["variants"]
    counts = counted(len(variants), "variant"), counted(study.replications, "replication")
    say(f"{study.name}: {' x '.join(counts)}", bold=True)
    if study.replications > 1:
        say("Means, ± their 95% confidence intervals.")
    say()
    outcomes = [name for name in study.outcomes if name != "mean_spot_price"]
    if len(outcomes) > MOST_COLUMNS:  # The market's figures go before those of single GENCOs.
        gencos = tuple(x.removeprefix("profit") for x in outcomes if x.startswith("profit_"))
        first = sorted(outcomes, key=lambda name: name.endswith(gencos))[:MOST_COLUMNS]
        outcomes = [name for name in outcomes if name in first]
    shown = variants[:MOST_ROWS]
    columns = [_column([variant["outcomes"][name] for variant in shown]) for name in outcomes]
    rows = [
        [*map(str, variant["values"].values()), *cells]
        for variant, *cells in zip(shown, *columns, strict=True)
    ]
    say_table([*study.keys, *outcomes], rows, text_columns=len(study.keys))
    if len(variants) > len(shown) or len(outcomes) < len(study.outcomes) - 1:
        say("Not all of the means fit here. --json gives them all.")


def _column(means: list[Mapping[str, Any]]) -> list[str]:
    decimals = decimals_for(max(abs(cell["mean"] or 0) for cell in means))
    return [with_interval(cell["mean"], cell["high"], decimals) for cell in means]
