"""`marketsim backtest`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import marketsim
from marketsim.cli import observed
from marketsim.cli.console import JsonOption, figure, note, say, say_json, say_table
from marketsim.cli.stored import Folder

if TYPE_CHECKING:
    from marketsim.analysis.calibration.backtest import Backtest


def backtest(
    folder: Folder,
    prices: observed.Prices,
    column: observed.Column,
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
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Where the page goes. By default, DIR/backtest.html."),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Score a run's prices against observed ones, and write a page that compares them."""
    from marketsim.report.backtest.findings import compared
    from marketsim.report.backtest.page import backtest_page
    from marketsim.report.destination import destination
    from marketsim.results.storage.folder import BACKTEST_FILE

    results = marketsim.load(folder)
    target = destination(out, results.folder, BACKTEST_FILE)
    options = observed.file_options(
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
    )
    test = marketsim.backtest(results, prices, column, market=market, bus=bus, **options)
    page = backtest_page(test)
    page.write(target)
    for caveat in page.doubts:
        note(caveat)
    if as_json:
        say_json(test.to_dict() | {"page": str(target)})
        return
    say(f"{results.scenario.name}: {'; '.join(compared(test))}", bold=True)
    _say_figures(test)
    say(f"The page is in {target}")


def _say_figures(test: "Backtest") -> None:
    from marketsim.report.backtest.findings import currency_of

    unit = currency_of(test).per_mwh
    sides = [
        (f"mean, {unit}", test.mean, test.observed_mean, 2),
        (f"standard deviation, {unit}", test.sd, test.observed_sd, 2),
        ("hours below 0", test.negative_hours, test.observed_negative_hours, 0),
    ]
    errors = {
        f"mean absolute error, {unit}": test.mae,
        f"the same, guessing the observed mean, {unit}": test.mean_guess_mae,
        f"root mean square error, {unit}": test.rmse,
        f"bias, {unit}": test.bias,
        "correlation": test.correlation,
    }
    say()
    say_table(["Fit", ""], [[name, figure(value, 2)] for name, value in errors.items()])
    say()
    rows = [[name, figure(x, decimals), figure(y, decimals)] for name, x, y, decimals in sides]
    say_table(["Price", "simulated", "observed"], rows)
    say()
