"""Batched `what_if` beside warm HiGHS and DAQP, on one core: python -m benchmarks.what_if

One GENCO owns every generator of a PGLib case, and each one's price is redrawn within +0..30% for
each clearing. Sloped offers rise by a fifth of their cost, which is not redrawn, so that DAQP can
keep its factors. Our time covers the whole call, with its checks, cold starts and profits.
"""

import os

os.environ.update(NUMBA_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")


import numpy as np

from benchmarks.cases import pglib_case
from benchmarks.peers import ShiftFactorModel, WarmDaqp, WarmHighs
from benchmarks.timing import timed_in_turn
from marketsim import MarketView, view_of
from marketsim.io import read_network

CASES = {"case5_pjm": (2000, 30), "case118_ieee": (400, 15), "case1354_pegase": (80, 3)}
"""The days in a batch, and the ratio aimed at."""
PEER_CLEARINGS = 1500
REPEATS = 5


def owner_view(case: str) -> MarketView:
    owner = {"name": "owner", "units": [unit.name for unit in read_network(case).generators]}
    return view_of({"network": case, "market": {"pricing": "lmp"}, "gencos": [owner]}, "owner")


def compare(name: str, days: int, target: int, sloped: bool) -> None:
    case = pglib_case(name)
    view = owner_view(case)
    cost = view.cost_offers
    price = cost.price_from * np.random.default_rng(0).uniform(1.0, 1.3, (days, *cost.shape))
    rise = 0.2 * sloped * cost.price_from[0]
    offers = cost.with_prices(price, price + rise)

    model = ShiftFactorModel(view.grid, list(view.units), dict(read_network(case).loads))
    peer = WarmDaqp(model, rise[model.movable]) if sloped else WarmHighs(model)
    prices = np.ascontiguousarray(price.reshape(24 * days, -1)[:PEER_CLEARINGS, model.movable])
    at_bus = np.equal.outer(cost.bus, np.array(view.buses))
    floor = np.array([unit.min_mw for unit in view.units]) @ at_bus
    theirs = np.array([peer.clear(row) for row in prices]) @ at_bus[model.movable] + floor
    outcome = view.what_if(offers)
    gap = np.abs(outcome.delivery_mw.reshape(24 * days, -1)[:PEER_CLEARINGS] - theirs).max()

    works = lambda: view.what_if(offers), lambda: list(map(peer.clear, prices))
    ours, peers = np.divide(timed_in_turn(works, REPEATS), [24 * days, len(prices)])
    print(
        f"{name:17}{'DAQP' if sloped else 'HiGHS':7}{ours * 1e6:9.2f}{peers * 1e6:10.1f}"
        f"{peers / ours:7.1f}x{target:7}x{outcome.fallbacks / (24 * days):11.3%}{gap:10.0e}"
    )
    if gap > 1e-3:
        raise SystemExit(f"{name}: the two dispatches differ by {gap:g} MW")


def main() -> None:
    print("PGLib case       peer    ours, us  peer, us   ratio  target  fallbacks    MW gap")
    for sloped in (False, True):
        for name, (days, target) in CASES.items():
            compare(name, days, target, sloped)


if __name__ == "__main__":
    main()
