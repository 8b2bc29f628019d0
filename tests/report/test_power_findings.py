import marketsim
from marketsim.report.power.findings import PowerFindings
from tests.markets import genco, scenario, two_buses


def words(*sellers, **keys):
    results = marketsim.run(scenario(*sellers, **keys))
    return " ".join(PowerFindings(marketsim.power(results), results.scenario).paragraphs())


def test_the_line_and_the_cap_are_named_and_power_is_told_apart_from_conduct():
    town = genco("Town", 80, 20, {"name": "markup", "markup": 0.1}, bus="B")
    keys = {"bus": "B", "network": two_buses(60), "market": {"pricing": "lmp", "price_cap": 500}}
    assert (
        "Town is pivotal for line AB in 24 hours, and could push prices to the cap of 500.00 $/MWh "
        "in 24 hours. In the run it did mark up 10%."
    ) in words(genco("Far", 500, 10, bus="A"), town, **keys)


def test_a_zero_cost_unit_that_asks_39_is_named():
    wind = genco("Wind", 50, 0, {"name": "random_price", "mean": 39, "sd": 0})
    said = words(wind, genco("A", 200, 40), genco("B", 200, 40))
    assert "Wind asked 39.00 $/MWh above a cost of about 0" in said


def test_a_rise_from_a_price_of_zero_is_given_in_money():
    assert "raise the price by 40.00 $/MWh" in words(genco("Wind", 200, 0), genco("A", 200, 40))


def test_a_peaker_that_breaks_even_is_not_accused():
    asks = {"name": "markup", "markup": 0.6}
    peaker = genco("P", 50, 50, asks, hot_start_cost=1800, initial_h=-5)
    loads = [500] * 17 + [1030] * 2 + [500] * 5
    assert "P left" not in words(genco("B", 1000, 20), peaker, genco("Q", 99, 80.01), demand=loads)


def test_a_seller_that_prices_itself_out_is_named_though_it_earns_nothing():
    out = genco("A", 200, 20, {"name": "markup", "markup": 5})
    said = words(out, genco("B", 200, 50), genco("C", 200, 50))
    assert "it did leave 4,800 MWh of economic output priced out" in said
    assert "A caused all of that transfer" in said


def test_a_small_markup_that_costs_consumers_is_named():
    said = words(genco("A", 200, 100, {"name": "markup", "markup": 0.005}), genco("B", 200, 101))
    assert "A marked up 0.5%." in said


def test_a_store_that_holds_back_is_not_cleared():
    store = {"name": "b", "charge_mw": 50, "discharge_mw": 50, "energy_mwh": 200}
    rivals = genco("A", 200, 10), genco("B", 40, 40), genco("C", 400, 90)
    said = words(
        *(x | {"fringe": True} for x in rivals),
        {"name": "S", "strategy": "best_response", "storage": [store]},
        demand=[100] * 16 + [260] * 4 + [100] * 4,
    )
    assert "it did bid its storage unlike a price taker" in said
    assert "S caused all of that transfer" in said


def test_under_pay_as_bid_offers_at_cost_explain_a_lower_bill():
    sellers = genco("A", 100, 10), genco("B", 200, 30), genco("C", 200, 30)
    said = words(*sellers, demand=150, market={"pricing": "pay_as_bid"})
    assert "A asked 66.7% less than a price taker" in said
    assert "$48,000 less than they would have among price takers" in said


def test_a_rise_from_a_negative_price_is_given_in_money():
    assert "raise the price by 20.00 $/MWh" in words(genco("Wind", 200, -20), genco("A", 200, 0))
