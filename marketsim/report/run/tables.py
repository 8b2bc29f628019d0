"""The tables on a run's page."""

from marketsim.report.figures.gencos import by_impact
from marketsim.report.page import Cell, Page
from marketsim.report.run.data import RunData
from marketsim.report.run.findings import scope
from marketsim.report.text import listed, number, percent
from marketsim.results.summary import Summary

_MEASURES = {
    "GENCO": "",
    "Strategy": "",
    "Verdict": "",
    "Price impact": "How far the price moves when it alone goes from cost to its best response",
    "Capacity": "Its share of all capacity",
    "Least RSI": "Residual supply index: the others' available capacity over demand",
    "Pivotal, h": "Hours in which demand could not be met without it",
    "Markup": "Its accepted offers over their cost, less 1",
    "Withheld, MWh": "Output that cost less than the price, and was not sold",
    "Profit, {currency}": "The sum of its accounts",
    "At cost, {currency}": "Its profit had everyone offered at cost",
    "Regret, {currency}": "What its best response earns above its own offers",
}


def add_power_table(page: Page, run: RunData) -> None:
    strategy = {genco.name: genco.strategy.name for genco in run.scenario.gencos}
    rows: list[list[str | Cell]] = [
        [
            Cell(str(name), x["colour"]),
            strategy[str(name)],
            x["verdict"],
            percent(x["price_impact"], "+"),
            percent(x["capacity_share"]),
            number(x["min_rsi"], 2),
            number(x["pivotal_hours"]),
            percent(x["markup"]),
            *(number(x[key]) for key in ("withheld_mwh", "profit", "competitive_profit")),
            ("" if x["regret_exact"] else "≥ ") + number(x["regret"]),
        ]
        for name, x in by_impact(run).to_dict("index").items()
    ]
    header = [
        Cell(name.format(currency=run.currency), note=note) for name, note in _MEASURES.items()
    ]
    page.table(header, rows, (0, 1, 2))
    market = run.power.market
    page.paragraph(
        f"Totals are over {scope(run)}. The HHI by capacity is {number(market['hhi'])} of 10,000, "
        f"and the Lerner index is {number(market['lerner'], 3)}."
    )


def add_lines_table(page: Page, run: RunData, summary: Summary) -> None:
    """The lines that were ever full day-ahead, and who could hold them so."""
    lines = summary["markets"]["day_ahead"]["congested_lines"]
    if not lines:
        page.paragraph("No line was ever full in the day-ahead market.")
        return
    found = run.power.lines
    pivotal = {name: listed(list(rows.genco.dropna())) for name, rows in found.groupby("line")}
    header: list[str | Cell] = [
        "Full line",
        Cell("Pivotal for its relief", note="Its rivals alone could not relieve the line"),
        *("Hours full", "Limit, MW", "Peak flow, MW"),
        f"Mean shadow price, {run.currency.per_mwh}",
    ]
    rows = [
        [
            name,
            pivotal.get(name, "-") or "nobody",
            number(line["hours_full"]),
            number(line["limit_mw"]),
            number(line["max_flow_mw"]),
            number(line["mean_shadow_price"], 2),
        ]
        for name, line in lines.items()
    ]
    columns = len(header) - (not run.scenario.market.is_nodal)  # only it has shadow prices
    page.table(header[:columns], [row[:columns] for row in rows], (0, 1))
