"""Flows follow from the injections, and stay within their limits."""

import numpy as np

from marketsim.results.audit.balance import injection
from marketsim.results.audit.findings import Findings
from marketsim.results.audit.system import System
from marketsim.results.audit.tables import Market, PartArrays


def check_flows(system: System, _: PartArrays, market: Market, findings: Findings) -> None:
    lines = findings.about("flows", system.lines)
    flows = system.network.flows(injection(system, market))
    lines.equal("flows.mw", market.flow, "the DC power flow", flows)
    if system.rules.pricing == "lmp" or system.relieves:
        lines.at_most("the flow", np.abs(market.flow), "the line's limit", system.network.limit)
