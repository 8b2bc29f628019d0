"""A new pricing rule, resource or charge is a few lines, and one entry that names it."""

from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx

import marketsim
from marketsim.core.pricing import PRICING_RULES, PricingRule
from marketsim.market.auctions.hourly import HourlyAuction
from marketsim.market.settlement import charges
from marketsim.market.settlement.charge import Charge, funded_by_load
from marketsim.market.supply import blocks
from marketsim.resources import plant
from marketsim.resources.base import Holding, Resource
from tests.markets import accounts, awards, genco, prices, scenario, two_buses, view_of

SPEC = scenario(genco("A", 100, 10), genco("B", 100, 30), demand=150)


def foreseen(spec, name):
    view = view_of(spec, name)
    return view.what_if(view.cost_offers).profit[0]


def findings(results):
    return [violation.message for violation in marketsim.audit(results)]


class RevenueCap(HourlyAuction):
    """Sellers keep at most 25 a MWh."""

    def revenue(self, offers, firm, site_mw, price):
        return site_mw * np.minimum(price, 25)


def test_a_new_pricing_rule(monkeypatch):
    rule = PricingRule("a revenue cap", "tests.simulation.test_seams:RevenueCap")
    monkeypatch.setitem(PRICING_RULES, "revenue_cap", rule)
    spec = SPEC | {"market": {"pricing": "revenue_cap"}}
    results = marketsim.run(spec)
    assert accounts(results, "A") == {"day_ahead": 100 * 25, "fuel": -100 * 10}
    assert accounts(results, "iso") == {"day_ahead": 150 * (30 - 25)}
    assert foreseen(spec, "A") == 100 * (25 - 10)
    assert not marketsim.best_response(view_of(spec, "A")).exact
    assert findings(results) == ['the audit has no check for pricing "revenue_cap"']


def test_a_new_charge(monkeypatch, tmp_path):
    levy = Charge("levy", True, lambda x: -2 * x.owners.by_site(x.day_ahead.site_mw))
    monkeypatch.setattr("marketsim.market.design.CHARGES", [*charges.CHARGES, levy])
    results = marketsim.run(SPEC, tmp_path)
    assert accounts(results, "A")["levy"] == -2 * 100
    assert accounts(results, "iso") == {"levy": 2 * 150}
    assert foreseen(SPEC, "A") == 100 * (30 - 10 - 2)
    assert "accounts has an item that the audit has no check for" in findings(results)


def test_a_new_charge_can_be_funded_by_consumers(monkeypatch):
    def subsidy(ledger):
        return 2 * ledger.owners.by_site(ledger.day_ahead.site_mw)

    added = Charge("subsidy", True, subsidy, funded_by_load)
    monkeypatch.setattr("marketsim.market.design.CHARGES", [*charges.CHARGES, added])
    assert accounts(marketsim.run(SPEC), "city")["subsidy"] == -2 * 150


class Imports(Resource):
    """GENCO A can buy 20 MW abroad at 15, and sell them here."""

    @staticmethod
    def members(genco):
        return [SimpleNamespace(name="cable", bus=genco.units[0].bus)] * (genco.name == "A")

    def open_day(self, day):
        cost = blocks(np.full((24, 1), 20.0), 15.0, site=np.array([0]), unit=np.array([0]))
        return {"A": Holding(self.spans["A"], np.zeros((24, 1)), cost)}


@pytest.fixture
def imports(monkeypatch):
    monkeypatch.setattr(plant, "RESOURCES", [*plant.RESOURCES, Imports])


def test_a_new_resource(imports, tmp_path):
    results = marketsim.run(SPEC)
    assert awards(results) == {"A": 120, "B": 30, "city": -150}
    assert accounts(results, "A") == {"day_ahead": 120 * 30, "fuel": -100 * 10 - 20 * 15}
    assert foreseen(SPEC, "A") == 100 * (30 - 10) + 20 * (30 - 15)
    view = view_of(SPEC, "B")
    assert view.what_if(view.cost_offers).mw[0] == 150 - 120
    assert marketsim.power(results).gencos.profit["A"] == 24 * (100 * 20 + 20 * 15)
    assert marketsim.write_report(results, tmp_path / "report.html").is_file()


def test_a_new_resource_follows_the_spot_market(imports):
    city = {"name": "city", "demand_mw": 110, "forecast_error": 0.01}
    results = marketsim.run(SPEC | {"consumers": [city]})
    real = -awards(results, market="spot")["city"]
    assert real != 110 and prices(results, market="spot") == [15]
    assert accounts(results, "A")["fuel"] == approx(-100 * 10 - (real - 100) * 15)


def test_a_new_resource_is_curtailed_with_the_rest(imports):
    sellers = genco("A", 100, 10, bus="A"), genco("B", 100, 30, bus="B")
    results = marketsim.run(scenario(*sellers, demand=150, bus="B", network=two_buses(110)))
    # The line takes 10 MW less than was sold, and the unit and the cable give up 5 each.
    assert awards(results) == approx({"A": 110, "B": 40, "city": -150})
    assert accounts(results, "A")["fuel"] == approx(-95 * 10 - 15 * 15)


class WholeDay(HourlyAuction):
    hours_independent = False


def test_shortcuts_ask_the_design_whether_hours_are_independent(monkeypatch):
    rule = PricingRule("a day auction", "tests.simulation.test_seams:WholeDay")
    monkeypatch.setitem(PRICING_RULES, "day", rule)
    spec = SPEC | {"market": {"pricing": "day"}}
    assert marketsim.run(spec).summary()["clearings"] == 24 + 24
    assert marketsim.run(SPEC).summary()["clearings"] == 24
    view = view_of(spec, "A")
    assert not marketsim.best_response(view).exact
    with pytest.raises(marketsim.InputError, match="whole day at once"):
        view.what_if(view.cost_offers, hours=[3])
