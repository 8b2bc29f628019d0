"""A comparison's tables as text, for the page and the terminal alike."""

from collections.abc import Iterable, Mapping
from math import isfinite
from typing import NamedTuple

import pandas as pd

from marketsim.analysis.comparison.compare import Comparison
from marketsim.report.comparison.names import currency_of, group_name
from marketsim.report.text import number, percent, signed

PARTS = {
    "consumers": "Consumers",
    "contract_buyers": "Contract buyers",
    "producers": "Producers",
    "iso": "The ISO's rent",
    "total": "Total",
}
_PRICES = {
    "day_ahead": "Day-ahead",
    "spot": "Spot",
    "consumers_paid": "Paid by consumers",
    "contract_buyers_paid": "Paid under physical contracts",
}
_SOURCES = {
    "worth": "Worth of the load served",
    "fuel": "Less running costs",
    "startup": "Less start and stop costs",
    "carbon": "Less the carbon bill",
    "total": "Total",
}
_ENERGY = {"served_mwh": "Load served, MWh", "shed_mwh": "Load shed, MWh", "co2_t": "CO2, t"}
_CONCENTRATION = {"hhi": "HHI", "min_rsi": "Least RSI", "pivotal_hours": "Pivotal hours"}
_COLUMNS = ["Before", "After", "Change"]


class Table(NamedTuple):
    header: list[str]
    rows: list[list[str]]


def prices(found: Comparison) -> Table:
    known = {k: x for k, x in _PRICES.items() if found.prices.loc[[k]].notna().to_numpy().any()}
    return _named(f"Price, {currency_of(found).per_mwh}", found.prices, known, 2)


def buses(found: Comparison) -> Table:
    ahead, spot = (found.buses.xs(market) for market in ("day_ahead", "spot"))
    rows = zip(ahead.index, ahead.to_numpy(), spot.to_numpy(), strict=True)
    header = ["Bus", "Day-ahead before", "After", "Change", "Spot before", "After", "Change"]
    return Table(header, [[bus, *_cells(x, 2), *_cells(y, 2)] for bus, x, y in rows])


def profits(found: Comparison) -> Table:
    """Groups come first, and then their members."""
    rows = [
        [group_name(old, new), *_cells(figures)]
        for old, new, *figures in found.groups.itertuples(index=False)
    ]
    each = found.profits.xs("genco").itertuples()
    rows += [[name, *_cells(x)] for name, *x in sorted(each, key=lambda row: isfinite(row[-1]))]
    return Table([f"Profit, {currency_of(found)}", *_COLUMNS], rows)


def payments(found: Comparison) -> Table:
    rows = [
        [name, role.replace("_", " "), *_cells(figures)]
        for (role, name), *figures in (-found.profits).itertuples()
        if role in ("consumer", "contract_buyer")
    ]
    return Table([f"Paid, {currency_of(found)}", "Role", *_COLUMNS], rows)


def welfare(found: Comparison) -> Table:
    """Only changes, since the levels rest on what fixed load is taken to be worth."""
    changes = found.welfare["change"]
    rows = [[name, signed(changes[key])] for key, name in PARTS.items()]
    return Table([f"Welfare, {currency_of(found)}", "Change"], rows)


def sources(found: Comparison) -> Table:
    table = found.welfare.copy()
    table.loc[["worth", "total"], ["before", "after"]] = float("nan")
    return _named(f"Welfare, {currency_of(found)}", table, _SOURCES)


def energy(found: Comparison) -> Table:
    return _named("Energy", found.energy, _ENERGY)


def concentration(found: Comparison) -> Table:
    rows = [
        [_CONCENTRATION[key], *_cells(figures, 2 * (key == "min_rsi"))]
        for key, *figures in found.concentration.itertuples()
    ]
    return Table(["Concentration", *_COLUMNS], rows)


def gencos(found: Comparison) -> Table:
    sides = "before", "after"
    rows = [
        [
            str(name),
            *(percent(x[f"capacity_share_{side}"]) for side in sides),
            *(number(x[f"min_rsi_{side}"], 2) for side in sides),
            *(number(x[f"pivotal_hours_{side}"]) for side in sides),
        ]
        for name, x in found.gencos.to_dict("index").items()
    ]
    titles = "Capacity share", "Least RSI", "Pivotal hours"
    return Table(["GENCO", *(text for x in titles for text in (f"{x} before", "After"))], rows)


def _named(title: str, table: pd.DataFrame, names: Mapping[str, str], decimals: int = 0) -> Table:
    rows = zip(names.values(), table.loc[list(names)].to_numpy(), strict=True)
    return Table([title, *_COLUMNS], [[name, *_cells(x, decimals)] for name, x in rows])


def _cells(figures: Iterable[float], decimals: int = 0) -> list[str]:
    before, after, change = figures
    return [number(before, decimals), number(after, decimals), signed(change, decimals)]
