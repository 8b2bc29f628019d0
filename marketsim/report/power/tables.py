"""The GENCOs' measures as tables of text."""

from collections.abc import Callable
from typing import Any, NamedTuple

from marketsim.analysis.power.measure import MarketPower
from marketsim.core.currency import Currency
from marketsim.report.power.findings import Seller, by_power, give_or_take, unbounded
from marketsim.report.text import number, percent


class Column(NamedTuple):
    title: str
    meaning: str
    text: Callable[[Seller], str]


class Table(NamedTuple):
    title: str
    columns: list[Column]
    rows: dict[Any, list[str]]  # by GENCO


def genco_tables(report: MarketPower, currency: Currency) -> list[Table]:
    loose = report.gencos.index.isin(unbounded(report))
    sellers = by_power(report.gencos.assign(unbounded=loose)).to_dict("index")
    tables = {
        "What each could do": _could(),
        "What each did": _did(currency),
        "What each earned": _earned(currency),
    }
    return [
        Table(title, columns, {name: [c.text(x) for c in columns] for name, x in sellers.items()})
        for title, columns in tables.items()
    ]


def _could() -> list[Column]:
    return [
        Column("Verdict", "Whether its best response moves a price past the threshold", _verdict),
        Column("Price impact", "How far its best response moves the market's price", _impact),
        Column("Capacity", "Its share of all capacity", lambda x: percent(x["capacity_share"])),
        Column(
            "Least RSI",
            "Residual supply index: the others' available capacity over demand",
            lambda x: number(x["min_rsi"], 2),
        ),
        Column("Pivotal, h", "Hours in which demand needs it", _whole("pivotal_hours")),
        Column("For a line, h", "Hours in which one line needs it", _whole("pivotal_line_hours")),
        Column(
            "Fails TPS, h",
            "Three-pivotal-supplier test: hours in which demand needs it or its two largest rivals",
            _whole("tps_hours"),
        ),
    ]


def _did(currency: Currency) -> list[Column]:
    return [
        Column("Energy", "Its share of the MWh sold", lambda x: percent(x["energy_share"])),
        Column("Markup", "Its accepted offers over a price taker's, less 1", _markup),
        Column(currency.per_mwh, "The same in money", lambda x: number(x["markup_per_mwh"], 2)),
        Column(
            "Output gap, MWh",
            "Economic withholding: output that would pay with its starts, offered above the price",
            _whole("output_gap_mwh"),
        ),
        Column(
            "Unoffered, MWh",
            "Physical withholding: output that would pay with its starts, and was not offered",
            _whole("physical_withholding_mwh"),
        ),
        Column(f"Harm, {currency}", "Its Shapley share of the transfer", _whole("harm")),
    ]


def _earned(currency: Currency) -> list[Column]:
    return [
        Column(f"Profit, {currency}", "The sum of its accounts", _whole("profit")),
        Column(f"At cost, {currency}", "Its profit in the benchmark", _whole("competitive_profit")),
        Column(f"Regret, {currency}", "What its best response would add", _whole("regret")),
        Column(
            f"At most, {currency}",
            "An upper bound on that regret, where a useful one is known",
            _bound,
        ),
    ]


def _whole(key: str) -> Callable[[Seller], str]:
    def text(seller: Seller) -> str:
        margin = seller.get(f"{key}_margin", 0.0)
        return give_or_take(number(seller[key]), margin, number(margin))

    return text


def _bound(seller: Seller) -> str:
    if seller["regret_exact"]:
        return "exact"
    return "not known" if seller["unbounded"] else number(seller["regret_bound"])


def _verdict(seller: Seller) -> str:
    return str(seller["verdict"]) + f" at bus {seller['local_bus']}" * (seller["scope"] == "local")


def _impact(seller: Seller) -> str:
    margin = seller["price_impact_margin"]
    text = give_or_take(percent(seller["price_impact"], "+"), margin, percent(margin))
    text += f", {percent(seller['local_impact'], '+')} there" * (seller["scope"] == "local")
    return text + " (cap)" * bool(seller["cap_hours"])


def _markup(seller: Seller) -> str:
    margin = seller["markup_margin"]
    return give_or_take(percent(seller["markup"]), margin, percent(margin))
