"""Curtailment moves sites only where the rules have it, and no further than the lines need."""

import numpy as np

from marketsim.core.arrays import Floats
from marketsim.core.scenario import MAX_WILLINGNESS, MIN_WILLINGNESS
from marketsim.results.audit.cones import distance_from_cone
from marketsim.results.audit.findings import MW, Findings
from marketsim.results.audit.system import System
from marketsim.results.audit.tables import Market, PartArrays


def check_curtailment(system: System, _: PartArrays, market: Market, findings: Findings) -> None:
    sites, whole = findings.about("curtailment", system.sites), findings.about("curtailment")
    if not system.may_move:
        sites.equal("deliveries.moved_mw", market.moved, "the move without curtailment", 0)
    if not system.curtails:
        return
    sites.at_least("willingness", market.willingness, "its range", MIN_WILLINGNESS, 0)
    sites.at_most("willingness", market.willingness, "its range", MAX_WILLINGNESS, 0)
    whole.at_most(
        "the distance of the moves from the least costly ones",
        _distance_from_optimum(system, market),
        "zero",
        0,
    )


def _distance_from_optimum(system: System, market: Market) -> Floats:
    """Return (hours, 1): how many MW the moves are from meeting the conditions for an optimum.

    The moves d minimise the sum of w d^2 if w d is a sum, with no negative weights, of the
    directions that the binding constraints push in: each full limit, each site at an end of its
    offers, and each island's balance, which may push either way. A link moves for free, so along
    it those pushes cancel, unless it is at a limit.
    """
    links, sent = system.links, market.sent
    taken = market.delivered - market.firm
    # A lossy link is held to one direction, so at 0 MW it may be at a limit either way.
    idle = (np.abs(sent) <= MW) & (links.efficiency < 1)
    at_bottom = np.hstack([taken <= MW, idle | (-sent >= links.back - MW)])
    at_top = np.hstack([taken >= market.curves.total() - MW, idle | (sent >= links.forward - MW)])
    weight = np.hstack([market.willingness, np.ones_like(sent)])
    moved = np.hstack([market.moved, np.zeros_like(sent)])
    islands = (np.arange(len(system.islands))[:, None] == system.network.bus_island.index) * 1.0
    alone = np.eye(moved.shape[1])

    distance = np.zeros((len(taken), 1))
    usable = np.isfinite(np.hstack([moved, sent, market.flow])).all(axis=1)
    usable &= (weight >= MIN_WILLINGNESS).all(axis=1)
    for hour in np.flatnonzero(usable & (np.abs(moved) > MW).any(axis=1)):
        by_bus = np.vstack([islands, -islands, system.security.relief(market.flow[hour])])
        forward, back = links.gains(by_bus)
        shared = np.hstack(
            [system.site_bus.spread(by_bus), np.where(sent[hour] < 0, -back, forward)]
        )
        pushes = np.vstack([shared, alone[at_bottom[hour]], -alone[at_top[hour]]])
        distance[hour] = distance_from_cone(pushes / weight[hour], moved[hour])
    return distance
