import pytest
from pytest import approx

import marketsim
from tests.markets import (
    accounts,
    awards,
    column,
    genco,
    prices,
    scenario,
    two_buses,
    unit,
    view_of,
)

SELLER = {"name": "A", "units": [unit("base", 60, 10), unit("peak", 60, 20)]}


def with_contract(**keys):
    contract = {"name": "mill", "seller": "A", "price": 45} | keys
    return scenario(SELLER, genco("B", 500, 30), demand=100, contracts=[contract])


def test_a_physical_contract_takes_the_cheapest_capacity():
    spec = with_contract(mw=70, cfd_factor=0.1)
    assert view_of(spec, "A").cost_offers.mw[0].tolist() == [0, 50]
    results = marketsim.run(spec)
    assert awards(results) == {"A": 50, "B": 50, "city": -100, "mill": 0}
    paid = {"contract": 45 * 70, "cfd": 0.1 * (30 - 45) * 70}
    assert accounts(results, "A") == approx({"day_ahead": 30 * 50, "fuel": -1800, **paid})
    assert accounts(results, "mill") == approx({item: -amount for item, amount in paid.items()})


def test_what_the_seller_cannot_cover_is_bought_in():
    results = marketsim.run(with_contract(mw=150))
    assert awards(results) == {"A": -30, "B": 130, "city": -100, "mill": 0}
    assert accounts(results, "A") == approx(
        {"day_ahead": -30 * 30, "contract": 45 * 150, "fuel": -1800}
    )


def test_a_contract_is_bought_in_at_the_spot_price_during_an_outage():
    frail = genco("A", 100, 10, outage_rate=0.9, repair_h=1)
    contract = {"name": "mill", "seller": "A", "price": 45, "mw": 100}
    results = marketsim.run(scenario(frail, genco("B", 500, 30), contracts=[contract]))
    paid = accounts(results, "A", results.outages.hour.iloc[0])
    assert paid == approx({"spot": -30 * 100, "contract": 45 * 100})


def test_consumers_are_shed_before_contract_load():
    contract = {"name": "mill", "seller": "A", "price": 45, "mw": 50}
    results = marketsim.run(scenario(genco("A", 100), demand=80, contracts=[contract]))
    assert awards(results) == {"A": 50, "city": -50, "mill": 0}


def test_a_financial_contract_moves_only_money():
    results = marketsim.run(with_contract(mw=70, kind="financial"))
    assert (awards(results)["A"], prices(results)) == (100, [20])
    assert accounts(results, "mill") == approx({"contract": -(45 - 20) * 70})


@pytest.mark.parametrize(
    ("uses_grid", "award", "charge"), [(True, 20, 30 * (30 - 10)), (False, 50, 0)]
)
def test_the_seller_pays_the_price_difference_to_its_buyer(uses_grid, award, charge):
    contract = {"name": "mill", "seller": "A", "bus": "B", "price": 45, "mw": 30}
    sellers = genco("A", 200, 10, bus="A"), genco("B", 200, 30, bus="B")
    keys = {"network": two_buses(50), "market": {"pricing": "lmp"}}
    results = marketsim.run(
        scenario(*sellers, bus="B", contracts=[contract | {"uses_grid": uses_grid}], **keys)
    )
    assert awards(results)["A"] == award
    assert accounts(results, "A")["day_ahead"] == approx(10 * award - charge)


@pytest.mark.parametrize("disclosure", ["prices", "offers"])
def test_an_optional_contract_is_taken_when_it_beats_the_market(disclosure):
    spec = with_contract(max_mw=200, price=[45, 15, 5] * 8)
    results = marketsim.run(spec | {"days": 2, "market": {"disclosure": disclosure}})
    # At 45 all 120 MW are worth selling. The market pays at least 20, so 15 and 5 are refused.
    assert column(results.contracts, "mw")[24:27].tolist() == [120, 0, 0]


def test_what_if_tries_contract_shares():
    outcome = view_of(with_contract(max_mw=100, price=5), "A").what_if(
        marketsim.Offers.line(120, 0, 0), contracts={"mill": [[0], [50]]}
    )
    assert outcome.mw[:, 0].tolist() == [100, 70]
    assert outcome.profit[:, 0] == approx([0 * 100 - 1400, 30 * 70 + 5 * 50 - 1800])
