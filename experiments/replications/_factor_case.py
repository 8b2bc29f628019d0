"""The three GENCOs of Bikeri et al. (2018), in the bundled scenario `three_gencos`."""

import numpy as np
from numpy.typing import NDArray

from marketsim import Offers, view_of
from marketsim.agents._factors import FactorProblem, ReferenceLine

LINES = {
    "A": ReferenceLine(price=20.66, slope=0.006184),
    "B": ReferenceLine(price=20.78, slope=0.018726),
    "C": ReferenceLine(price=35.75, slope=0.0563),
}
"""Stand-ins for the paper's plotted lines, fitted to its prices, energy shares and revenues."""

FACTOR_RANGE = 0.2, 6.0
NOMINAL = np.ones(24)
_BEYOND_CAPACITY = 10.0
"""A line this many times as long is never used up."""


def factor_problems(endless_rivals: bool = False) -> dict[str, FactorProblem]:
    """Each GENCO's choice while the other two offer their reference lines."""
    views = {name: view_of("three_gencos", name) for name in LINES}
    lines = {name: LINES[name].offers(view) for name, view in views.items()}
    stretch = _BEYOND_CAPACITY if endless_rivals else 1.0
    believed = {
        name: line.scale_slopes(stretch).with_mw(line.mw * stretch) for name, line in lines.items()
    }
    return {
        name: FactorProblem(
            view,
            lines[name],
            Offers.join(*(line for rival, line in believed.items() if rival != name)),
            *FACTOR_RANGE,
        )
        for name, view in views.items()
    }


def accounts(
    problem: FactorProblem, factors: NDArray[np.float64], commit: bool
) -> dict[str, float]:
    """A day's revenues by equations 7 and 8. Cost is what the engine's profit leaves of them."""
    view, found = problem.view, problem.outcome(factors, commit)
    price, idle = found.price[:, 0], view.available_mw.sum(axis=1) - found.delivery_mw[:, 0]
    terms = [(x.price.day(0), view.contract_mw[x.name], x.cfd_factor) for x in view.contracts]
    revenue = {
        "spot": price @ found.mw,
        "reserve": view.market.reserve_price.day(0) @ idle,
        "contract": sum(agreed @ mw for agreed, mw, _ in terms),
        "cfd": sum(share * (price - agreed) @ mw for agreed, mw, share in terms),
    }
    profit = found.profit.sum()
    totals = {"cost": sum(revenue.values()) - profit, "profit": profit}
    return revenue | totals | {"energy": found.mw.sum()}
