"""A run's summary, laid out for reading."""

from pathlib import Path
from typing import TYPE_CHECKING, Final

from marketsim.cli.console import figure, say, say_table
from marketsim.core.currency import Currency
from marketsim.core.pricing import PRICING_RULES
from marketsim.core.wording import commitment_note, counted, date_span

if TYPE_CHECKING:
    from marketsim.results import Results
    from marketsim.results.summary import LineSummary, Summary

MOST_LINES = 10

_MARKETS = {"day_ahead": "day-ahead", "spot": "spot"}
_FUNDED = {"reserve": "reserve", "redispatch": "redispatch", "make_whole": "make-whole pay"}
_PRICES: Final = ("load_weighted_price", "min_price", "max_price")
_ENERGY: Final = ("demand_mwh", "unserved_mwh", "spilled_mwh", "loss_mwh")


def period(results: "Results") -> str:
    """A run's finished days, with their dates if it has any."""
    days, start = counted(results.days, "day"), results.scenario.start
    return days if start is None else f"{days} ({date_span(start, results.days)})"


def say_summary(results: "Results", folder: Path) -> None:
    summary, currency = results.summary(), Currency(results.scenario.currency)
    days, pricing = period(results), PRICING_RULES[summary["pricing"]].title
    say(f"{summary['name']}: {days}, {pricing}, seed {summary['seed']}", bold=True)
    say()
    _say_prices(summary, currency)
    say()
    _say_energy(summary)
    say()
    _say_gencos(summary, currency)
    say()
    if rows := [[_FUNDED[x], figure(paid)] for x, paid in summary["funded_by_load"].items()]:
        say_table(["Paid by consumers for", str(currency)], rows)
        say()
    _say_lines(summary, currency)
    say()
    if summary["commitment"]:
        say(commitment_note(**summary["commitment"]))
    if summary["fallbacks"]:
        clearings = counted(summary["clearings"], "clearing")
        say(f"{summary['fallbacks']:,} of {clearings} fell back to a library solver.")
    say(f"Results are in {folder}")


def _say_prices(summary: "Summary", currency: Currency) -> None:
    rows = [
        [_MARKETS[name], *(figure(x[key], 2) for key in _PRICES)]
        for name, x in summary["markets"].items()
    ]
    say_table([f"Price, {currency.per_mwh}", "load-weighted", "lowest", "highest"], rows)


def _say_energy(summary: "Summary") -> None:
    rows = [
        [_MARKETS[name], *(figure(x[key], 1) for key in _ENERGY)]
        for name, x in summary["markets"].items()
    ]
    say_table(["Energy, MWh", "demand", "shed", "spilled", "losses"], rows)


def _say_gencos(summary: "Summary", currency: Currency) -> None:
    rows = [
        [
            name,
            genco["strategy"],
            figure(genco["energy_mwh"]),
            "-" if genco["share"] is None else f"{genco['share']:z.1%}",
            figure(genco["profit"]),
        ]
        for name, genco in summary["gencos"].items()
    ]
    say_table(
        ["GENCO", "strategy", "energy, MWh", "share", f"profit, {currency}"], rows, text_columns=2
    )


def _say_lines(summary: "Summary", currency: Currency) -> None:
    congested = {name: x["congested_lines"] for name, x in summary["markets"].items()}
    names = list(dict.fromkeys(line for lines in congested.values() for line in lines))
    if not names:
        say("No line was congested.")
        return
    # Only nodal pricing gives lines a price. Otherwise the peak shows any overload.
    nodal = PRICING_RULES[summary["pricing"]].nodal
    rows = [
        [name, _MARKETS[market], *_line_figures(lines[name], nodal)]
        for name in names[:MOST_LINES]
        for market, lines in congested.items()
        if name in lines
    ]
    last = f"mean shadow price, {currency.per_mwh}" if nodal else "peak flow, MW"
    say_table(["Congested line", "market", "limit, MW", "hours full", last], rows, text_columns=2)
    if len(names) > MOST_LINES:
        say(f"and {counted(len(names) - MOST_LINES, 'more line')}")


def _line_figures(line: "LineSummary", nodal: bool) -> list[str]:
    last = figure(line["mean_shadow_price"], 2) if nodal else figure(line["max_flow_mw"], 1)
    return [figure(line["limit_mw"], 1), figure(line["hours_full"]), last]
