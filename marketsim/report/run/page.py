"""A run's figures by name, and the page that shows them."""

from collections.abc import Callable, Iterable
from functools import partial

import plotly.graph_objects as go

from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.pricing import PRICING_RULES
from marketsim.core.wording import counted, date_span
from marketsim.report.figures import designs as design_figures
from marketsim.report.figures import gencos as genco_figures
from marketsim.report.figures import output as output_figures
from marketsim.report.figures import prices as price_figures
from marketsim.report.figures.grid import GridFigure
from marketsim.report.figures.hour import HourFigure, at_chosen_hour
from marketsim.report.figures.supply import SupplyFigure
from marketsim.report.page import Drawers, Page
from marketsim.report.run import findings
from marketsim.report.run.data import RunData
from marketsim.report.run.designs import add_reserve_and_funding, add_zones
from marketsim.report.run.hour_frames import PackedDays, pack_days
from marketsim.report.run.tables import add_fuel_table, add_lines_table, add_power_tables
from marketsim.report.series_choice import add_series
from marketsim.results.summary import Summary

_Entry = tuple[str, bool, Callable[[RunData], go.Figure]]

PAGE_BYTES = 7_900_000
_LEAST_HOURS_BYTES = 500_000
"""The hour view gets this much, even if the rest of the page has left it less."""


def run_figures(run: RunData) -> Drawers:
    """How to draw each figure that applies."""
    several_days, scenario = run.days > 1, run.scenario

    def series(name: str, applies: bool, draw: Callable[..., go.Figure]) -> list[_Entry]:
        daily = partial(draw, daily=True)
        return [(name, applies, draw), (f"daily_{name}", applies and several_days, daily)]

    table: list[_Entry] = [
        *series("prices", True, price_figures.prices),
        ("heat_map", several_days, price_figures.heat_map),
        *series("zone_prices", bool(run.zone_buses), design_figures.zone_prices),
        *series("transfers", bool(run.borders or scenario.grid.links), design_figures.transfers),
        *series("reserves", scenario.market.reserve_mw is not None, design_figures.reserves),
        ("market_power", True, genco_figures.market_power),
        ("supply", True, lambda run: at_chosen_hour(SupplyFigure(run), run)),
        ("grid", _has_grid(run), lambda run: at_chosen_hour(GridFigure(run), run)),
        *series("dispatch", True, output_figures.dispatch),
        *series("fuel_output", run.has_fuels, output_figures.fuel_output),
        *series("stored_energy", run.has_storage, output_figures.stored_energy),
        ("profit", True, genco_figures.profit),
        ("learning", several_days, genco_figures.learning),
    ]
    return {name: partial(draw, run) for name, applies, draw in table if applies}


def run_page(run: RunData) -> Page:
    summary, draw = run.results.summary(), run_figures(run)
    drawings: dict[str, HourFigure] = {"supply": SupplyFigure(run)}
    if _has_grid(run):
        drawings["grid"] = GridFigure(run)
    page = Page(run.scenario.name, _subtitle(run))
    page.findings(findings.findings(run, summary))
    page.key_figures(findings.key_figures(run))
    page.caveats(findings.caveats(run))
    _add_prices(page, run, draw)
    add_zones(page, run, draw)
    add_reserve_and_funding(page, run, draw, summary)
    _add_power(page, run, draw)
    page.section("One hour")
    selector = page.gap()  # filled last, since the hours take what room is left
    _add_hour(page, run, drawings, summary)
    _add_earnings(page, run, draw)
    room = max(PAGE_BYTES - len(page.html()), _LEAST_HOURS_BYTES)
    packed = pack_days(run, list(drawings.values()), room)
    text = _about_hours(run, drawings.values(), packed)
    page.hour_selector(selector, text, list(drawings), packed.days, run.hour, run.scenario.start)
    return page


def _has_grid(run: RunData) -> bool:
    return len(run.scenario.grid.buses) > 1


def _subtitle(run: RunData) -> str:
    scenario = run.scenario
    facts = [counted(run.days, "day"), PRICING_RULES[scenario.market.pricing].title]
    if scenario.start is not None:
        facts.insert(0, date_span(scenario.start, run.days))
    facts += [counted(len(run.gencos), "GENCO"), counted(len(scenario.grid.buses), "bus", "buses")]
    return " · ".join([*facts, f"seed {run.results.seed}"])


def _add_prices(page: Page, run: RunData, draw: Drawers) -> None:
    page.section("Prices")
    text = (
        "The benchmark is the same run, demand and outages included, with everyone a price taker "
        "who offers at cost, starts counted."
    )
    if run.power.market["benchmark"] == "stored states":
        text += " It is drawn only on the days that were sampled."
    if _has_grid(run):
        text += " Each line weights the bus prices by its own load."
    page.paragraph(text)
    add_series(page, run.days, draw, "prices")
    if "heat_map" in draw:
        page.heading("Day-ahead price by hour and day")
        page.paragraph("Click an hour to see its offers.")
        page.figure("heat_map", draw["heat_map"]())


def _add_power(page: Page, run: RunData, draw: Drawers) -> None:
    page.section("Market power")
    text = (
        "Price impact is how far the price moves when one GENCO alone goes from offering at cost "
        "to its most profitable offers, against its rivals as they bid or at cost. From "
        f"{100 * run.power.market['threshold']:g}%, in the whole market or at a bus with load, it "
        "is a price maker, whether or not it used that power."
    )
    if len(run.gencos) > genco_figures.MOST_BARS:
        text += f" The bars are for the {genco_figures.MOST_BARS} with the greatest impact."
    page.paragraph(text)
    page.figure("market_power", draw["market_power"]())
    add_power_tables(page, run)


def _about_hours(run: RunData, drawings: Iterable[HourFigure], packed: PackedDays) -> str:
    text, savings = "The day-ahead market, in the hour that you choose.", list[str]()
    steps, hours = packed.detail
    if steps:
        savings += [f"rounds {what}" for x in drawings if (what := x.rounding(steps))]
    if hours < HOURS_PER_DAY:
        savings.append(f"keeps {counted(hours, 'hour')} of each day, the dearest included")
    if len(packed.days) < run.days:
        savings.append(f"holds {len(packed.days):,} of the {run.days:,} days")
    if not savings:
        return text
    return (
        f"{text} To stay small, this page {'. It '.join(savings)}. The day that it opens on is "
        "whole and exact, and the option --hour chooses that day."
    )


def _add_hour(page: Page, run: RunData, drawings: dict[str, HourFigure], summary: Summary) -> None:
    page.heading("Supply and demand")
    text = (
        "At any price, the width of a band is the MW that its GENCO offers. Dashed lines are true "
        "costs. Must-run and contract MW count at any price."
    )
    if run.has_storage:
        text += " A store's curve begins below 0 MW, where it charges. Its bids stand for its cost."
    if _has_grid(run):
        text += (
            " The curves leave out the grid, so congestion can move the result off them. A bar "
            "through it spans the bus prices."
        )
    page.paragraph(text)
    page.figure("supply", drawings["supply"].blank())
    if _has_grid(run):
        page.heading("The grid")
        page.paragraph(
            "Squares are buses with units or stores, and an arrow shows which way a full line "
            "flows. The colours span each hour's own prices."
        )
        page.figure("grid", drawings["grid"].blank())
        add_lines_table(page, run, summary)


def _add_earnings(page: Page, run: RunData, draw: Drawers) -> None:
    page.section("Dispatch and profit")
    text = "What each GENCO's units really gave."
    if run.has_storage:
        text = "What each GENCO's units and stores really gave. Charging is below zero."
    if run.groups.others:
        text += (
            f" {len(run.groups.all) - 1} GENCOs have a colour, strategic ones first and then the "
            f"largest. The other {run.groups.others:,} are added together in grey."
        )
    page.paragraph(text)
    add_series(page, run.days, draw, "dispatch")
    if run.has_fuels:
        page.heading("Output by fuel")
        add_series(page, run.days, draw, "fuel_output")
        add_fuel_table(page, run)
    if run.has_storage:
        page.heading("Stored energy")
        page.paragraph("What each GENCO's stores held at the end of each hour.")
        add_series(page, run.days, draw, "stored_energy")
    page.heading("Profit by source")
    page.figure("profit", draw["profit"]())
    if "learning" in draw:
        page.section("Day by day")
        text = "A markup is what a GENCO asked for the MW it sold day-ahead, over their bare cost."
        if (window := genco_figures.smoothing_days(run.days)) > 1:
            text += f" Dots are days, and lines are {window}-day means."
        page.paragraph(text)
        page.figure("learning", draw["learning"]())
