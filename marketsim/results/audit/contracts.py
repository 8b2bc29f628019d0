"""Contracts are signed within their terms, and their load is drawn."""

from marketsim.results.audit.findings import Findings, only
from marketsim.results.audit.system import System, by_hour
from marketsim.results.audit.tables import PartArrays


def check_contracts(system: System, tables: PartArrays, findings: Findings) -> None:
    specs, signed = system.scenario.contracts, tables.signed
    most = by_hour((x.mw for x in specs), tables.hours)
    least = most * [not x.optional for x in specs]
    contracts = findings.about("contracts", system.contracts)
    contracts.at_least("contracts.mw", signed, "the contract's terms", least)
    contracts.at_most("contracts.mw", signed, "the contract's terms", most)

    owed = system.contract_seller.sum(signed * system.physical)
    for market in (tables.day_ahead, tables.spot):
        here = findings.in_market(market.name)
        drawn = only(system.physical, system.load_contract.sum(market.demand))
        here.about("contracts", system.contracts).equal("its load", drawn, "the MW signed", signed)
        here.about("contracts", system.sites).at_least(
            "deliveries.contract_mw", market.set_aside, "zero", 0
        )
        set_aside = system.site_party.sum(market.set_aside)
        here.about("contracts", system.parties).at_most(
            "deliveries.contract_mw", set_aside, "its physical contracts", owed
        )
