"""Bus prices split into their components, and agree with the lines' shadow prices."""

import numpy as np

from marketsim.results.audit.findings import PRICE, Findings, only
from marketsim.results.audit.system import System
from marketsim.results.audit.tables import Market, PartArrays


def check_prices(system: System, _: PartArrays, market: Market, findings: Findings) -> None:
    network, rules = system.network, system.rules
    buses, lines = findings.about("prices", system.buses), findings.about("prices", system.lines)

    parts = market.energy + market.congestion + market.loss
    buses.equal("the price", market.price, "energy + congestion + loss", parts, PRICE)
    reference = network.bus_island.spread(market.price[:, network.references])
    buses.equal("prices.energy", market.energy, "the reference bus's price", reference, PRICE)
    congestion = -network.sensitivity(np.sign(market.flow) * market.shadow_price)
    buses.equal(
        "prices.congestion", market.congestion, "what shadow prices give", congestion, PRICE
    )
    loss = -market.energy * network.loss_factors(market.flow) if system.has_losses else 0
    buses.equal("prices.loss", market.loss, "-energy x the loss factor", loss, PRICE)

    lines.at_least("the shadow price", market.shadow_price, "zero", 0, PRICE)
    priced_flow = only(market.shadow_price > PRICE, np.abs(market.flow))
    lines.at_least(
        "the flow on a line with a shadow price", priced_flow, "its limit", network.limit
    )

    if rules.pricing != "lmp":
        lines.at_most("the shadow price", market.shadow_price, "an auction's", 0, PRICE)
        buses.at_most("the auction price", market.price, "the cap", rules.price_cap, PRICE)
        buses.at_least("the auction price", market.price, "the floor", rules.price_floor, PRICE)
