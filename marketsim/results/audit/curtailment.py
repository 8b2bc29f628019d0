"""Curtailment moves sites only where the rules have it, and no further than the lines need."""

import numpy as np

from marketsim.core.arrays import Floats
from marketsim.core.scenario import MAX_WILLINGNESS, MIN_WILLINGNESS
from marketsim.results.audit.findings import MW, Findings, only
from marketsim.results.audit.system import System
from marketsim.results.audit.tables import Market, PartArrays
from marketsim.results.audit.tolerances import price_tolerance

_STEPS_PER_UNKNOWN = 30
"""Ten times SciPy's default, which lines in parallel can use up."""


def check_curtailment(
    system: System, tables: PartArrays, market: Market, findings: Findings
) -> None:
    sites, whole = findings.about("curtailment", system.sites), findings.about("curtailment")
    if not system.curtails:
        sites.equal("deliveries.moved_mw", market.moved, "the move without curtailment", 0)
        return
    sites.at_least("willingness", market.willingness, "its range", MIN_WILLINGNESS, 0)
    sites.at_most("willingness", market.willingness, "its range", MAX_WILLINGNESS, 0)
    whole.at_most(
        "the distance of the moves from the least costly ones",
        _distance_from_optimum(system, market),
        "zero",
        0,
    )
    _check_net_move(system, tables, market, findings)


def _check_net_move(system: System, tables: PartArrays, market: Market, findings: Findings) -> None:
    """Moves sum to zero in each island, but for load that is shed and output that is spilled."""

    def by_island(load_mw: Floats) -> Floats:
        return system.network.bus_island.sum(system.load_bus.sum(load_mw))

    # The spot auction starts from the day-ahead moves, so they count there too.
    moves = market.moved if market is tables.day_ahead else market.moved + tables.day_ahead.moved
    moved = system.site_island.sum(moves)
    spilled = system.site_island.sum(market.spilled) + by_island(market.load_spilled)
    islands = findings.about("curtailment", system.islands)
    # At the floor or the cap the auction itself may spill or shed, and moves may then undo that.
    price, rules = market.price[:, system.network.references], system.rules
    within = price_tolerance(market)
    least = only(price > rules.price_floor + within, -by_island(market.unserved))
    most = only(price < rules.price_cap - within, spilled)
    islands.at_least("the sum of moves", moved, "minus the load shed", least)
    islands.at_most("the sum of moves", moved, "the output spilled", most)


def _distance_from_optimum(system: System, market: Market) -> Floats:
    """Return (hours, 1): how many MW the moves are from meeting the conditions for an optimum.

    The moves d minimise the sum of w d^2 if w d is a sum, with no negative weights, of the
    directions that the binding constraints push in: each full line, each site at an end of its
    offers, and each island's balance, which may push either way.
    """
    from scipy.optimize import nnls  # A quarter of a second that a run need not spend.

    network, sites = system.network, len(system.sites)
    taken = market.delivered - market.firm
    at_bottom, at_top = taken <= MW, taken >= market.curves.total() - MW
    full = np.abs(market.flow) >= network.limit - MW
    ever_full = np.flatnonzero(full.any(axis=0))
    one_line_each = (ever_full[:, None] == np.arange(len(system.lines))).astype(float)
    shift_factors = system.site_bus.spread(network.sensitivity(one_line_each))
    islands = (np.unique(system.site_island.index)[:, None] == system.site_island.index) * 1.0
    alone = np.eye(sites)

    distance = np.zeros((len(taken), 1))
    usable = (np.isfinite(market.moved) & (market.willingness >= MIN_WILLINGNESS)).all(axis=1)
    for hour in np.flatnonzero(usable & (np.abs(market.moved) > MW).any(axis=1)):
        lines = full[hour, ever_full]
        relief = -np.sign(market.flow[hour, ever_full[lines], None]) * shift_factors[lines]
        pushes = np.vstack(
            [islands, -islands, relief, alone[at_bottom[hour]], -alone[at_top[hour]]]
        )
        moves = (pushes / market.willingness[hour]).T
        distance[hour] = nnls(moves, market.moved[hour], maxiter=_STEPS_PER_UNKNOWN * len(pushes))[
            1
        ]
    return distance
