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
