"""Taking a run through every check, one part at a time."""

from os import PathLike

import numpy as np

from marketsim.results.audit.auction import check_auction
from marketsim.results.audit.balance import check_awards, check_balance
from marketsim.results.audit.blocks import check_blocks
from marketsim.results.audit.commitment import check_commitment, check_gaps
from marketsim.results.audit.contingencies import check_contingencies
from marketsim.results.audit.contracts import check_contracts
from marketsim.results.audit.curtailment import check_curtailment
from marketsim.results.audit.demand import check_demand
from marketsim.results.audit.findings import Findings, Violation
from marketsim.results.audit.flows import check_flows
from marketsim.results.audit.links import check_links
from marketsim.results.audit.make_whole import check_make_whole
from marketsim.results.audit.money import check_money
from marketsim.results.audit.offers import check_offers
from marketsim.results.audit.prices import check_prices
from marketsim.results.audit.reach import FIRST_FORMAT, check_reach
from marketsim.results.audit.redispatch import check_redispatch
from marketsim.results.audit.reserve import check_reserve
from marketsim.results.audit.schedule import read_schedule
from marketsim.results.audit.storage import check_storage, least_energy
from marketsim.results.audit.system import System
from marketsim.results.audit.tables import read_tables
from marketsim.results.audit.timeline import Timeline
from marketsim.results.audit.units import check_units
from marketsim.results.audit.zones import check_zones
from marketsim.results.results import Results, opened

_MARKET_CHECKS = (
    check_balance,
    check_awards,
    check_demand,
    check_flows,
    check_prices,
    check_offers,
    check_auction,
    check_links,
    check_zones,
    check_contingencies,
    check_curtailment,
    check_redispatch,
)


def audit(results: Results | str | PathLike[str]) -> list[Violation]:
    """Recheck a run's physics and money from its stored tables and scenario alone.

    Return one violation for each rule that is broken in each market, so none if all is well.

    >>> import marketsim
    >>> marketsim.audit(marketsim.run("duopoly"))
    []
    """
    results, parts = opened(results)
    system = System(results.scenario)
    violations: dict[tuple[str, str | None], Violation] = {}
    timeline, least = None, least_energy(system)
    for part in parts:
        findings = Findings(violations, part.hours.start)
        # A damaged number may overflow. The checks that it feeds then report it.
        with np.errstate(over="ignore", invalid="ignore"):
            tables = read_tables(system, part, findings)
            for market in (tables.day_ahead, tables.spot):
                for check in _MARKET_CHECKS:
                    check(system, tables, market, findings.in_market(market.name))
            timeline = Timeline(system, tables, timeline)
            check_contracts(system, tables, findings)
            check_reserve(system, tables, findings)
            check_blocks(system, part, tables, findings)
            check_units(system, tables, timeline, findings)
            check_storage(system, tables, timeline, least, findings)
            if part.run_format >= FIRST_FORMAT:
                check_reach(system, tables, timeline, findings)
            check_gaps(system, part, findings)
            if schedule := read_schedule(system, part, tables, timeline, findings):
                check_commitment(system, tables, timeline, schedule, findings)
                check_make_whole(system, tables, schedule, findings)
            check_money(system, tables, timeline, schedule, findings)
    return sorted(violations.values(), key=lambda violation: violation.hour)
