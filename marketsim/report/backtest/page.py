"""A backtest's figures by name, and the page that shows them."""

from functools import partial

from marketsim.analysis.calibration.backtest import Backtest
from marketsim.report.backtest import figures, findings
from marketsim.report.page import Cell, Drawers, Page
from marketsim.report.series_choice import add_series
from marketsim.report.text import number

_COLUMNS = {
    "hours": (Cell("Hours"), 0),
    "mean": (Cell("Simulated mean"), 2),
    "observed_mean": (Cell("Observed mean"), 2),
    "bias": (Cell("Bias", note="The simulated mean less the observed one"), 2),
    "mae": (Cell("Mean absolute error"), 2),
    "rmse": (Cell("Root mean square error"), 2),
    "correlation": (Cell("Correlation"), 2),
    "negative_hours": (Cell("Negative, h"), 0),
    "observed_negative_hours": (Cell("Observed negative, h"), 0),
}


def backtest_figures(test: Backtest) -> Drawers:
    """How to draw each figure that applies."""
    daily = {"daily_prices": partial(figures.prices, test, daily=True)}
    return {
        "prices": partial(figures.prices, test),
        **(daily if test.results.days > 1 else {}),
        "duration": partial(figures.duration, test),
        "error_by_hour": partial(figures.error_by_hour, test),
        "error_by_month": partial(figures.error_by_month, test),
    }


def backtest_page(test: Backtest) -> Page:
    draw = backtest_figures(test)
    page = Page(f"{test.results.scenario.name}: backtest", " · ".join(findings.compared(test)))
    page.findings(findings.findings(test))
    page.key_figures(findings.key_figures(test))
    page.caveats(findings.caveats(test))
    page.section("Prices")
    page.paragraph("Drag across a figure to look closer. Every hour counts the same in a mean.")
    add_series(page, test.results.days, draw, "prices")
    page.section("Duration curves")
    page.paragraph(
        "Each series is sorted on its own, so this compares how often a price occurs, and not when."
    )
    page.figure("duration", draw["duration"]())
    page.section("Error")
    page.paragraph("Where the bias is as large as the bar, the error is always on the same side.")
    page.heading("By hour of the day")
    page.figure("error_by_hour", draw["error_by_hour"]())
    page.heading("By month")
    _add_months(page, test, draw)
    return page


def _add_months(page: Page, test: Backtest, draw: Drawers) -> None:
    months = test.by_month().to_dict("index")
    if len(months) > 1:
        page.figure("error_by_month", draw["error_by_month"]())
    rows = (
        [str(month), *(number(x[key], decimals) for key, (_, decimals) in _COLUMNS.items())]
        for month, x in months.items()
    )
    page.table(["Month", *(title for title, _ in _COLUMNS.values())], rows)
    page.paragraph(f"Means and errors are in {findings.currency_of(test).per_mwh}.")
