"""Bus prices split into their components, and agree with the lines' shadow prices."""

import numpy as np

from marketsim.results.audit.auction import prices_are_cut
from marketsim.results.audit.findings import MW, Findings, only
from marketsim.results.audit.system import System
from marketsim.results.audit.tables import Market, PartArrays
from marketsim.results.audit.tolerances import price_tolerance


def check_prices(system: System, tables: PartArrays, market: Market, findings: Findings) -> None:
    network, rules = system.network, system.rules
    within = price_tolerance(market)
    buses, lines = findings.about("prices", system.buses), findings.about("prices", system.lines)

    parts = market.energy + market.congestion + market.loss
    buses.equal("the price", market.price, "energy + congestion + loss", parts, within)
    reference = network.bus_island.spread(market.price[:, network.references])
    buses.equal("prices.energy", market.energy, "the reference bus's price", reference, within)
    priced = market.outages
    weights = np.sign(market.flow) * market.shadow_price + system.security.on_lines(
        priced.limits, np.sign(priced.mw) * priced.shadow_price, len(tables.hours)
    )
    # Between zones it is the transfers' shadow prices that explain it.
    explained = ~prices_are_cut(system, market) & (not system.areas.are_zones)
    congestion = only(explained, -network.sensitivity(weights))
    loss, unsettled = np.zeros((2, *market.price.shape))
    if system.has_losses:
        loss = -market.energy * network.loss_factors(market.flow)
        # The engine splits the price at flows that have settled only to within its accuracy.
        unsettled = np.abs(market.energy) * network.loss_factor_per_mw * MW / 10
    split = within + unsettled
    buses.equal(
        "prices.congestion", market.congestion, "what shadow prices give", congestion, split
    )
    buses.equal("prices.loss", market.loss, "-energy x the loss factor", loss, split)

    lines.at_least("the shadow price", market.shadow_price, "zero", 0, within)
    priced_flow = only((market.shadow_price > within) & ~market.relaxed, np.abs(market.flow))
    lines.at_least(
        "the flow on a line with a shadow price", priced_flow, "its limit", network.limit
    )

    if rules.pricing != "lmp":
        lines.at_most("the shadow price", market.shadow_price, "an auction's", 0, within)
        # A lossy link carries a price at either bound further out, or nearer to 0.
        share = system.links.least_efficiency
        bounds = np.outer(rules.price_range, [share, 1 / share])
        # The ISO's hours are linked, so one of them can carry the cost of several.
        price = only(~market.committed, market.price)
        buses.at_most("the auction price", price, "the cap", bounds.max(), within)
        buses.at_least("the auction price", price, "the floor", bounds.min(), within)
