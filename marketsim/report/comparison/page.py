"""A comparison's figures by name, the page that shows them, and where it goes."""

from datetime import datetime
from functools import partial
from os import PathLike
from pathlib import Path

from marketsim.analysis.comparison.compare import Comparison
from marketsim.core.errors import InputError
from marketsim.report.comparison import figures, findings, names, tables
from marketsim.report.destination import destination
from marketsim.report.page import Drawers, Page
from marketsim.report.series_choice import add_series
from marketsim.report.text import number
from marketsim.results.results import Results

_MOST_CHANGES = 500


def comparison_destination(
    path: str | PathLike[str] | None, before: Results, after: Results
) -> Path:
    """Outside both folders: in either, the page would outlast a new run in the other."""
    folders = [run.folder.resolve() for run in (before, after) if run.folder]
    name, beside = "comparison.html", None
    if len(folders) > 1:
        old, new = folders
        name = f"{old.name}-vs-{new.name}.html"
        beside = (old if new.is_relative_to(old) else new).parent
    target = destination(path, beside, name)
    for folder in folders:
        if target.resolve().is_relative_to(folder):
            raise InputError(
                f"{target}: this is inside {folder}, and the page describes two runs. "
                "Name a file outside both of their folders."
            )
    return target


def comparison_figures(found: Comparison) -> Drawers:
    """How to draw each figure that applies."""
    daily = {"daily_prices": partial(figures.prices, found, daily=True)}
    buses = {"bus_prices": partial(figures.bus_prices, found)}
    return {
        "prices": partial(figures.prices, found),
        **(daily if found.days > 1 else {}),
        "duration": partial(figures.duration, found),
        **(buses if found.buses["change"].xs("day_ahead").count() > 1 else {}),
        "profit": partial(figures.profit, found),
        "welfare": partial(figures.welfare, found),
    }


def comparison_page(found: Comparison) -> Page:
    draw = comparison_figures(found)
    written = f"the runs as they stood at {datetime.now().astimezone():%Y-%m-%d %H:%M}"
    page = Page(names.title(found), f"{names.period(found)} · {written}")
    page.findings(findings.findings(found))
    page.key_figures(findings.key_figures(found))
    page.caveats(findings.caveats(found))
    _add_scenario(page, found)
    _add_prices(page, found, draw)
    _add_profits(page, found, draw)
    _add_welfare(page, found, draw)
    page.section("Concentration")
    page.paragraph(
        "The HHI is of capacity, stores included. A seller is pivotal when its residual supply "
        "index (RSI) is below 1. Both leave line limits aside: marketsim power finds who is "
        "pivotal behind a full line."
    )
    page.table(*tables.concentration(found), narrow=True)
    page.table(*tables.gencos(found))
    return page


def _add_scenario(page: Page, found: Comparison) -> None:
    if len(found.transfers) or len(found.changes):
        page.section("What changed")
    if len(found.transfers):
        moves = found.transfers.itertuples(index=False)
        rows = ([unit, seller, buyer, number(mw)] for unit, seller, buyer, mw, _ in moves)
        page.table(["Unit or store", "From", "To", "MW"], rows, (0, 1, 2))
    if len(found.changes):
        keys = found.changes.head(_MOST_CHANGES).fillna("absent").to_numpy().tolist()
        page.table(["Key", "Before", "After"], keys, (0, 1, 2))
    if len(found.changes) > _MOST_CHANGES:
        page.paragraph(f"These are the first of {len(found.changes):,}. --json gives them all.")


def _add_prices(page: Page, found: Comparison, draw: Drawers) -> None:
    page.section("Prices")
    page.paragraph(
        "Prices are weighted by each run's own load. What was paid covers both markets and every "
        "charge, for each MWh served."
    )
    page.table(*tables.prices(found), narrow=True)
    add_series(page, found.days, draw, "prices")
    page.heading("Duration curves")
    page.figure("duration", draw["duration"]())
    if len(by_bus := tables.buses(found).rows) > 1:
        page.heading("By bus")
        page.paragraph(f"Every hour counts the same here.{_cut(len(by_bus))}")
        if "bus_prices" in draw:
            page.figure("bus_prices", draw["bus_prices"]())
        page.table(*tables.buses(found))


def _add_profits(page: Page, found: Comparison, draw: Drawers) -> None:
    page.section("Profits")
    joint = " Those among which units moved are taken together." * bool(len(found.groups))
    cut = _cut(len(names.firm_changes(found)))
    page.paragraph(f"A GENCO's profit is the sum of its accounts.{joint}{cut}")
    page.figure("profit", draw["profit"]())
    page.table(*tables.profits(found))
    page.heading("What buyers paid")
    page.table(*tables.payments(found), (0, 1))


def _add_welfare(page: Page, found: Comparison, draw: Drawers) -> None:
    page.section("Welfare")
    page.paragraph(
        "A buyer's part is the worth of its load, along its demand curve, less what it paid. "
        f"Fixed load is worth {number(found.value_of_load)} {names.currency_of(found).per_mwh} in "
        "both runs. That is a convention, so only changes are shown."
    )
    page.figure("welfare", draw["welfare"]())
    page.heading("Where it comes from")
    page.table(*tables.sources(found), narrow=True)
    page.table(*tables.energy(found), narrow=True)


def _cut(count: int) -> str:
    return f" The figure shows the {figures.MOST_BARS} largest changes." * (
        count > figures.MOST_BARS
    )
