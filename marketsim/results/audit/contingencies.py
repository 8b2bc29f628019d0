"""The dispatch survives the loss of any listed line, and only a full limit has a shadow price."""

import numpy as np

from marketsim.results.audit.findings import MW, RELATIVE, Findings
from marketsim.results.audit.system import System
from marketsim.results.audit.tables import Market, PartArrays
from marketsim.results.audit.tolerances import price_tolerance


def check_contingencies(system: System, _: PartArrays, market: Market, findings: Findings) -> None:
    security, priced = system.security, market.outages
    if not security.outages:
        return
    lines = findings.about("contingencies", system.lines)
    heaviest = security.heaviest(market.flow)
    lines.at_most("the flow after a loss", heaviest, "its emergency limit", security.limit)

    hour, line, _outage = priced.limits
    flow, within = security.flow_at(market.flow, priced.limits), price_tolerance(market)[hour, 0]
    close, has_price = MW + RELATIVE * np.abs(flow), priced.shadow_price > within
    supports = ~np.broadcast_to(market.relaxed, (len(market.flow), 1))[hour, 0]
    for message, broken in (
        ("contingencies.mw is not the flow after the loss", np.abs(priced.mw - flow) > close),
        ("a contingency's shadow price is negative", priced.shadow_price < -within),
        (
            "a contingency has a shadow price, but the line is not full after the loss",
            has_price & supports & (np.abs(flow) < security.limit[line] - close),
        ),
        (
            "a contingency has a shadow price, but the auction ignores the lines",
            has_price & (system.rules.pricing != "lmp"),
        ),
    ):
        lines.never_at(message, hour[broken], line[broken])
