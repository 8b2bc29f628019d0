"""`marketsim calibrate`."""

import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import marketsim
from marketsim.cli import observed
from marketsim.cli.console import JsonOption, figure, note, say, say_json, say_table
from marketsim.cli.folders import OutOption, output_folder
from marketsim.cli.progress import day_progress, loaded_engine, run_progress
from marketsim.cli.run import ScenarioArgument, SetOption

if TYPE_CHECKING:
    from marketsim.analysis.calibration.calibration import Calibration


def calibrate(
    scenario: ScenarioArgument,
    prices: observed.Prices,
    column: observed.Column,
    out: OutOption = None,
    fit: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY[=LOW:HIGH]", help="Fit this number, in place of the shifts. Repeatable."
        ),
    ] = None,
    keep_trade: Annotated[
        bool, typer.Option("--keep-trade", help="Fit only the shifts, and leave trade as given.")
    ] = False,
    settings: SetOption = None,
    market: observed.Market = "day_ahead",
    bus: observed.Bus = None,
    start: observed.Start = None,
    sheet: observed.Sheet = None,
    decimal: observed.Decimal = None,
    scale: observed.Scale = None,
    time: observed.Time = None,
    where: observed.Where = None,
    aggregate: observed.Aggregate = None,
    encoding: observed.Encoding = None,
    stamps: observed.Stamps = None,
    timezone: observed.Timezone = None,
    optimizer: Annotated[
        str | None, typer.Option(metavar="NAME", help="By default, differential_evolution.")
    ] = None,
    runs: Annotated[
        int | None,
        typer.Option(metavar="N", help="The most real runs. By default 4, or 60 for each key."),
    ] = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Cores to use. By default, all.")
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace the calibration already in --out.")
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Fit a scenario to observed prices on even weeks, and score it on odd ones."""
    from marketsim.io import parse_setting

    overrides = dict(map(parse_setting, settings or ()))
    with (
        output_folder(out, f"{Path(scenario).stem}-calibrated") as folder,
        redirect_stdout(sys.stderr if as_json else sys.stdout),
        loaded_engine(),
        (run_progress if fit else day_progress)() as on_step,
    ):
        found = marketsim.calibrate(
            scenario,
            prices,
            column,
            folder,
            fit=fit,
            trade=not keep_trade,
            overrides=overrides,
            market=market,
            bus=bus,
            optimizer=optimizer,
            runs=runs,
            workers=workers,
            overwrite=overwrite,
            on_step=on_step,
            **observed.file_options(
                start,
                where,
                sheet=sheet,
                decimal=decimal,
                scale=scale,
                time=time,
                aggregate=aggregate,
                encoding=encoding,
                stamps=stamps,
                timezone=timezone,
            ),
        )
    if not found.fitted:
        note("No candidate beat the scenario on the training weeks, so it is written unchanged.")
    if as_json:
        say_json(found.to_dict())
        return
    _say_errors(found)
    _say_values(found, by_key=bool(fit))
    say(f"The fitted scenario is in {found.scenario}")


def _say_errors(found: "Calibration") -> None:
    errors = {
        "even weeks, fitted on": (found.unfitted_train_mae, found.train_mae),
        "odd weeks, unseen": (found.unfitted_test_mae, found.test_mae),
    }
    rows = [[name, *(figure(x, 2) for x in pair)] for name, pair in errors.items()]
    say_table([f"Mean absolute error, {found.currency}/MWh", "unfitted", "fitted"], rows)
    say()


def _say_values(found: "Calibration", by_key: bool) -> None:
    if not found.fitted:
        return
    if by_key:
        say_table(["Key", "fitted"], [[key, f"{x:g}"] for key, x in found.fitted.items()])
    else:
        rows = [
            [fuel, *(figure(x, 2) for x in pair)] for fuel, pair in found.fitted["shift"].items()
        ]
        say_table([f"Shift, {found.currency}/MWh", "cheapest unit", "dearest unit"], rows)
        for name, damping in found.fitted.get("trade_damping", {}).items():
            say(f'Trade: {damping:.0%} of the swings in the demand of "{name}" are left out.')
    say()
