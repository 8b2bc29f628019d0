"""Supply meets demand, and the tables agree on how much of each there was."""

import numpy as np

from marketsim.core.arrays import Floats
from marketsim.results.audit.findings import Findings
from marketsim.results.audit.system import System
from marketsim.results.audit.tables import Market, PartArrays


def injection(system: System, market: Market) -> Floats:
    """Return what each bus puts into the grid, after its share of the losses."""
    generated = system.site_bus.sum(market.delivered - market.spilled)
    drawn = system.load_bus.sum(market.served + market.load_spilled)
    return generated - drawn + system.links.injection(market.sent) - _loss_demand(system, market)


def check_balance(system: System, _: PartArrays, market: Market, findings: Findings) -> None:
    names, surplus = system.islands, system.balances.sum(injection(system, market))
    if system.zones_are_plates:
        names, surplus = system.areas.names, surplus + system.areas.imports(market.transfer)
    findings.about("balance", names).equal("supply less demand and losses", surplus, "a balance", 0)

    on_links = (1 - system.links.efficiency) * np.abs(market.sent)
    whole = findings.about("balance")
    for column, found, pieces in (
        ("demand_mw", market.total_demand, market.demand),
        ("unserved_mw", market.total_unserved, market.unserved),
        ("spilled_mw", market.total_spilled, np.hstack([market.spilled, market.load_spilled])),
        ("loss_mw", market.total_loss, np.hstack([_loss_demand(system, market), on_links])),
    ):
        total = pieces.sum(axis=1, keepdims=True)
        whole.equal(f"balance.{column}", found, "the sum over the grid", total)

    loads, sites = findings.about("balance", system.loads), findings.about("balance", system.sites)
    # The ISO's schedule spills a unit's output, even while another at its site draws power.
    drawn = system.unit_site.sum(-system.per_unit("min_mw").clip(max=0) * market.committed)
    for found_in, what, mw, why, most in (
        (loads, "loads.unserved_mw", market.unserved, "the demand", market.demand),
        (loads, "loads.spilled_mw", market.load_spilled, "the injection", -market.demand),
        (sites, "deliveries.spilled_mw", market.spilled, "the output", market.delivered + drawn),
    ):
        found_in.at_least(what, mw, "zero", 0)
        found_in.at_most(what, mw, why, np.maximum(most, 0))


def check_awards(system: System, tables: PartArrays, market: Market, findings: Findings) -> None:
    position = (
        system.site_party.sum(market.delivered)
        - system.contract_seller.sum(tables.signed * system.physical)
        + system.load_party.sum(np.where(system.is_consumer, -market.served, market.unserved))
    )
    findings.about("awards", system.traders).equal(
        "awards.mw",
        market.award,
        "the position in deliveries, loads and contracts",
        position[:, : len(system.traders)],
    )


def _loss_demand(system: System, market: Market) -> Floats:
    if system.has_losses:
        return system.network.loss_demand(market.flow)
    return np.zeros_like(market.price)
