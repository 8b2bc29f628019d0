"""The tables on a run's page."""

from marketsim.report.figures.gencos import by_impact
from marketsim.report.page import Cell, Page
from marketsim.report.power.findings import scope
from marketsim.report.power.tables import genco_tables
from marketsim.report.run.data import RunData
from marketsim.report.text import listed, number, percent
from marketsim.results.summary import Summary


def add_power_tables(page: Page, run: RunData) -> None:
    strategy = {genco.name: genco.strategy.name for genco in run.scenario.gencos}
    colour = by_impact(run).colour
    for place, table in enumerate(genco_tables(run.power, run.currency)):
        header: list[str | Cell] = ["GENCO", "Strategy"]
        header += [Cell(column.title, note=column.meaning) for column in table.columns]
        rows: list[list[str | Cell]] = [
            [Cell(name, colour[name]), strategy[name], *row] for name, row in table.rows.items()
        ]
        page.heading(table.title)
        page.table(header, rows, (0, 1) if place else (0, 1, 2))
    market = run.power.market
    page.paragraph(
        f"Totals are over {scope(run.power)}. The HHI by capacity is {number(market['hhi'])} of "
        f"10,000, and the Lerner index is {number(market['lerner'], 3)}."
    )


def add_fuel_table(page: Page, run: RunData) -> None:
    names, mw, co2_t = run.fuels
    mwh, tonnes = mw.sum(axis=0), co2_t.sum(axis=0)
    header = ["Fuel", "Output, MWh", "Share", "CO2, t"][: 3 + bool(tonnes.any())]
    rows = [
        [names[x], number(mwh[x]), percent(mwh[x] / (mwh.sum() or 1.0)), number(tonnes[x])]
        for x in (-mwh).argsort(kind="stable")
    ]
    page.table(header, [row[: len(header)] for row in rows], narrow=len(rows) <= 12)


def add_lines_table(page: Page, run: RunData, summary: Summary) -> None:
    """The lines that were ever full day-ahead, and who could hold them so."""
    lines = summary["markets"]["day_ahead"]["congested_lines"]
    if not lines:
        page.paragraph("No line was ever full in the day-ahead market.")
        return
    pivotal, jointly = (
        {name: listed(list(rows.genco.dropna())) for name, rows in found.groupby("line")}
        for found in (run.power.lines, run.power.line_tps)
    )
    header: list[str | Cell] = [
        "Full line",
        Cell("Pivotal for its relief", note="Its rivals alone could not relieve the line"),
        Cell("Fails TPS", note="Pivotal together with the two largest other sellers of relief"),
        *("Hours full", "Limit, MW", "Peak flow, MW"),
        f"Mean shadow price, {run.currency.per_mwh}",
    ]
    rows = [
        [
            name,
            pivotal.get(name, "-") or "nobody",
            jointly.get(name, "-") or "nobody",
            number(line["hours_full"]),
            number(line["limit_mw"]),
            number(line["max_flow_mw"]),
            number(line["mean_shadow_price"], 2),
        ]
        for name, line in lines.items()
    ]
    columns = len(header) - (not run.scenario.market.is_nodal)  # only it has shadow prices
    page.table(header[:columns], [row[:columns] for row in rows], (0, 1, 2))
