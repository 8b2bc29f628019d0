"""The sections and findings for what only some runs have: zones, reserve and side payments."""

import numpy as np

from marketsim.analysis.hourly_prices import load_weighted
from marketsim.core.wording import counted
from marketsim.report.figures.designs import MOST_LINES
from marketsim.report.page import Cell, Drawers, Page
from marketsim.report.run.data import RunData
from marketsim.report.series_choice import add_series
from marketsim.report.text import CENT, listed, money, number
from marketsim.results.summary import FULL_WITHIN_MW, Summary

_FUNDED = {
    "redispatch": ("redispatch", "Moving output, after the auction, until it fits the grid"),
    "make_whole": ("make-whole payments", "Uplift for units that the price left at a loss"),
    "reserve": ("reserve", "Capacity that was kept spare"),
}


def design_findings(run: RunData, summary: Summary) -> str:
    return " ".join(filter(None, [_zones(run), _reserve(run), _funded(run, summary)]))


def add_zones(page: Page, run: RunData, draw: Drawers) -> None:
    if "zone_prices" in draw:
        page.section("Zones")
        names, price, load = run.zones
        text = "Each zone's day-ahead price."
        if not run.scenario.market.is_zonal:
            text = "The day-ahead prices at each zone's buses, weighted by their load."
        page.paragraph(text + _only_some(len(names), "with the most load"))
        add_series(page, run.days, draw, "zone_prices")
        unit = run.currency.per_mwh
        header = ["Zone", f"Load-weighted price, {unit}", "Lowest", "Highest", "Mean load, MW"]
        prices = np.array([load_weighted(price.T, load.T), price.min(axis=0), price.max(axis=0)])
        rows = [
            [name, *(number(x, 2) for x in prices[:, zone]), number(load[:, zone].mean())]
            for zone, name in enumerate(names)
        ]
        page.table(header, rows)
    if "transfers" in draw:
        (page.heading if "zone_prices" in draw else page.section)("Transfers")
        _add_transfers(page, run, draw)


def add_reserve_and_funding(page: Page, run: RunData, draw: Drawers, summary: Summary) -> None:
    if "reserves" in draw:
        page.section("Reserve")
        page.paragraph(
            "The spinning reserve that the day-ahead auction bought, and its price for holding one "
            "MW for an hour."
        )
        add_series(page, run.days, draw, "reserves")
    if paid := summary["funded_by_load"]:
        page.section("What consumers fund")
        page.paragraph("GENCOs receive this on top of the price. Consumers pay it by their load.")
        rows = [
            [name.capitalize(), purpose, number(paid[item]), _per_mwh(run, paid[item])]
            for item, (name, purpose) in _FUNDED.items()
            if item in paid
        ]
        if len(rows) > 1:
            total = sum(paid.values())
            rows.append(["In all", "", number(total), _per_mwh(run, total)])
        header = [
            "Item",
            "For",
            f"Over the run, {run.currency}",
            f"On load, {run.currency.per_mwh}",
        ]
        page.table(header, rows, (0, 1))


def _add_transfers(page: Page, run: RunData, draw: Drawers) -> None:
    names, mw, shadow_price = run.transfers
    kinds = ["between zones"] * bool(run.borders) + ["on links"] * bool(run.scenario.grid.links)
    page.paragraph(
        f"What was scheduled day-ahead {listed(kinds)}. Below zero, it runs against the arrow."
        + _only_some(len(names), "busiest")
    )
    add_series(page, run.days, draw, "transfers")
    header: list[str | Cell] = [
        *("Transfer", "Mean, MW", "Most forward, MW", "Most in reverse, MW"),
        Cell("Hours binding", note="Hours in which its limit had a shadow price"),
        Cell(f"Mean shadow price, {run.currency.per_mwh}", note="Over those hours"),
    ]
    rows = []
    for name, sent, worth in zip(names, mw.T, np.abs(shadow_price.T), strict=True):
        binding = worth[worth > 1e-8]
        figures = sent.mean(), sent.max(initial=0), -sent.min(initial=0), len(binding)
        mean = number(binding.mean(), 2) if len(binding) else "-"
        rows.append([name, *map(number, figures), mean])
    page.table(header, rows)


def _only_some(count: int, which: str) -> str:
    return f" The figure has the {MOST_LINES} {which}, and the table all." * (count > MOST_LINES)


def _zones(run: RunData) -> str:
    if not run.zone_buses:
        return ""
    names, price, load = run.zones
    apart = int((np.ptp(price, axis=1) >= CENT).sum())
    if not apart:
        return "The zones had the same price in every hour."
    mean = load_weighted(price.T, load.T)
    low, high = mean.argmin(), mean.argmax()
    told = f"The zones' prices differed in {apart:,} of {run.hours:,} hours"
    if mean[high] - mean[low] < CENT:
        return f"{told}."
    return (
        f"{told}, and averaged from {number(mean[low], 2)} {run.currency.per_mwh} in {names[low]} "
        f"to {number(mean[high], 2)} in {names[high]}."
    )


def _reserve(run: RunData) -> str:
    if run.scenario.market.reserve_mw is None:
        return ""
    held, needed, price = run.reserve
    mean = f"{number(float(load_weighted(price, held)), 2)} {run.currency.per_mwh}"
    told = f"On average {number(held.mean())} MW of reserve were held, at {mean}."
    missing = needed - held
    if hours := int((missing > FULL_WITHIN_MW).sum()):
        told += (
            f" It fell short in {counted(hours, 'hour')}, by up to {number(missing.max(), 1)} MW."
        )
    return told


def _funded(run: RunData, summary: Summary) -> str:
    paid = {item: x for item, x in summary["funded_by_load"].items() if abs(x) >= CENT}
    if not paid or not run.consumers_mwh:
        return ""
    sums = [f"{money(paid[x], run.currency)} for {_FUNDED[x][0]}" for x in _FUNDED if x in paid]
    each = f"{_per_mwh(run, sum(paid.values()))} {run.currency.per_mwh}"
    return f"On top of the price, consumers paid {listed(sums)}, which is {each} of their load."


def _per_mwh(run: RunData, amount: float) -> str:
    return number(amount / run.consumers_mwh if run.consumers_mwh else None, 2)
