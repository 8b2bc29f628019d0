"""Prices from a linear program's duals, chosen by rule where several are valid.

The valid duals are those of the program in which only the limits that bind are kept, moved to 0.
Moving them further by a step picks the duals that price that step: wider line limits pick the least
shadow prices, and less load picks the lowest prices.
"""

import numpy as np

from marketsim.core.arrays import Bools, Floats, Ints
from marketsim.scheduling.system.highs import Simplex
from marketsim.scheduling.system.model import NO_MW, Model
from marketsim.scheduling.system.problem import LimitPrices, Prices
from marketsim.scheduling.system.program import ZERO, values_of

_WIDER = 1e3
_LESS_RESERVE = 1.0
_LESS_STORED = 1e-3
_FAR = 1e4
"""An area with nothing to trade is balanced at this many times the span from floor to cap."""
_DIGITS = 9


def read_prices(
    model: Model, simplex: Simplex, bounds: tuple[Floats, Floats], cut: Bools
) -> Prices:
    """Price the program in `simplex`, which is spent by this.

    In the hours `cut`, no price is above the cap.
    """
    program, inputs = model.program, model.inputs
    cap, money = inputs.problem.price_cap, inputs.money
    found = simplex.solve()
    low, high = _binding(found.x, *bounds)
    row_low, row_high = _binding(found.activity, program.row_low, program.row_high)
    row_low[model.limit_rows] -= _WIDER
    row_high[model.limit_rows] += _WIDER
    links = model.sent[model.sent != ZERO]
    high[links] += _WIDER
    simplex.set_bounds(np.arange(len(low)), low, high)
    for rows, less in (
        (model.reserve_rows, -_LESS_RESERVE),
        (model.stores.balance_rows, _LESS_STORED),
    ):
        row_low[rows[rows != ZERO]] = row_high[rows[rows != ZERO]] = less
    simplex.set_row_bounds(np.arange(len(row_low)), row_low, row_high)

    balances = model.balance_rows.ravel()
    far = _FAR * (cap - inputs.problem.price_floor)
    _add_outlets(simplex, balances, far)
    _add_outlets(simplex, model.stores.balance_rows.ravel(), far)  # for one that can take no more
    spilling = np.zeros(model.balance_rows.shape, bool)
    step = np.full(len(balances), -1.0)
    simplex.set_row_bounds(balances, step, step)
    moved = simplex.solve()
    hour, bus = np.nonzero(
        (values_of(moved.x, model.spilled) > NO_MW) & (values_of(found.x, model.spilled) <= NO_MW)
    )
    spilling[hour, model.area[bus]] = True
    hour, bus = np.nonzero(values_of(found.x, model.spilled) > NO_MW)
    spilling[hour, model.area[bus]] = False
    stuck = spilling.ravel() | (moved.dual[balances] < -0.1 * far)
    if stuck.any():  # nothing could give less, so the next MW sets the price
        step[stuck] = 1.0
        simplex.set_row_bounds(balances, step, step)
        moved = simplex.solve()

    energy = moved.dual[model.balance_rows]
    energy = _where_nothing_trades(model, energy, np.abs(energy) > 0.1 * far)
    stored = -moved.dual[model.stores.balance_rows]
    limits, shadow = model.limits, moved.dual[model.limit_rows]
    price = energy[:, model.area]
    np.add.at(price, limits.hour, shadow[:, None] * limits.factors)
    price[cut], energy[cut] = price[cut].clip(max=cap), energy[cut].clip(max=cap)
    binds = np.lexsort((limits.number, limits.hour))
    binds = binds[np.abs(shadow[binds]) > 10.0**-_DIGITS]

    def in_money(prices: Floats) -> Floats:
        return np.round(prices * money, _DIGITS - int(np.ceil(np.log10(money)))) + 0.0

    return Prices(
        bus=in_money(price),
        energy=in_money(energy),
        reserve=in_money(values_of(moved.dual, model.reserve_rows)),
        link=in_money(_link_prices(model, price, found.x)),
        limits=LimitPrices(
            limits.hour[binds], limits.number[binds], in_money(np.abs(shadow[binds]))
        ),
        stored=in_money(stored * (np.abs(stored) < 0.1 * far)),
    )


def _where_nothing_trades(model: Model, energy: Floats, idle: Bools) -> Floats:
    """The `idle` (H, areas) are priced at the cap, or at what exports would fetch if more."""
    links, energy = model.inputs.links, np.where(idle, model.inputs.problem.price_cap, energy)
    start, end = model.area[links.from_bus], model.area[links.to_bus]
    for _ in range(idle.sum(axis=1).max()):
        for here, there, is_open in ((start, end, links.high > 0), (end, start, links.low < 0)):
            worth = np.where(is_open & idle[:, here], links.efficiency * energy[:, there], -np.inf)
            np.maximum.at(energy.T, here, worth.T)
    return energy


def _binding(value: Floats, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    return np.where(value - low < NO_MW, 0.0, -np.inf), np.where(high - value < NO_MW, 0.0, np.inf)


def _add_outlets(simplex: Simplex, rows: Ints, price: float) -> None:
    """Let each balance be missed either way, at a price."""
    count = 2 * len(rows)
    bounds = np.zeros(count), np.full(count, np.inf)
    entries = np.arange(count), np.tile(rows, 2), np.repeat([-1.0, 1.0], len(rows))
    simplex.highs.addCols(count, np.full(count, price), *bounds, count, *entries)


def _link_prices(model: Model, price: Floats, x: Floats) -> Floats:
    links = model.inputs.links
    here, there = price[:, links.from_bus], price[:, links.to_bus]
    forth, back = values_of(x, model.sent)
    full = np.abs(forth - back - np.stack([links.high, links.low])) < NO_MW
    gain = np.stack([links.efficiency * there - here, links.efficiency * here - there])
    return np.asarray((gain * full).clip(0).max(axis=0))
