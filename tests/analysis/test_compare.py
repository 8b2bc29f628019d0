"""Two runs side by side."""

import json
from pathlib import Path

import pytest
from pytest import approx

import marketsim
from marketsim import InputError
from marketsim.report.comparison.findings import caveats, findings
from tests.markets import genco, scenario, two_buses, unit

PARTS = ["consumers", "contract_buyers", "producers", "iso"]


def market(demand=150, **keys):
    return scenario(genco("A", 100, 10), genco("B", 100, 30), demand=demand, **keys)


def compared(before, after):
    found = marketsim.compare(marketsim.run(before), marketsim.run(after))
    json.dumps(found.to_dict(), allow_nan=False)
    return found


def changed(spec, overrides):
    return marketsim.compare(marketsim.run(spec), marketsim.run(spec, overrides=overrides))


def told(found):
    return " ".join(findings(found) + caveats(found))


def test_pay_as_bid_moves_the_cheap_sellers_rent_to_consumers():
    found = compared(market(), market(market={"pricing": "pay_as_bid"}))
    rent = 24 * 100 * (30 - 10)
    assert found.changes.to_numpy().tolist() == [["market.pricing", "uniform", "pay_as_bid"]]
    assert found.prices.after["consumers_paid"] == approx((100 * 10 + 50 * 30) / 150)
    assert found.prices.change["day_ahead"] == 0
    assert found.welfare.change[[*PARTS, "total"]].tolist() == approx([rent, 0, -rent, 0, 0])
    assert "Welfare did not change: consumers gained $48,000 and producers lost" in told(found)


def test_a_merged_firm_stands_beside_its_former_owners():
    spec = scenario(genco("A", 100, 10), genco("B", 100, 20), genco("C", 200, 30), demand=250)
    found = changed(spec, {"gencos.B.divest": {"A": ["b"]}})
    joint = 24 * 100 * (20 + 10)
    assert found.transfers.to_numpy().tolist() == [["b", "B", "A", 100, "b"]]
    assert found.changes.key.tolist() == ["gencos.B"]
    assert found.groups.to_numpy().tolist() == [[["A", "B"], ["A"], joint, joint, 0]]
    assert found.concentration.change["hhi"] == approx(2 * 25 * 25)
    assert found.gencos.min_rsi_after["A"] == approx(200 / 250)
    assert "A earned $72,000, against $72,000 for A and B together before." in told(found)


def test_a_unit_is_followed_through_a_change_of_name():
    apart = scenario(*({"name": x, "units": [unit("coal")]} for x in "AB"))
    found = compared(apart, scenario({"name": "AB", "units": [unit("coal", count=2)]}))
    assert found.transfers.seller.tolist() == ["A", "B"]
    assert found.concentration.after["hhi"] == 10_000


def test_a_markup_on_elastic_demand_loses_the_triangle():
    spec = scenario(genco("A", 500, 20))
    spec["consumers"][0] |= {"elasticity": -0.5, "reference_price": 20}
    found = changed(spec, {"gencos.A.strategy": {"name": "markup", "markup": 0.5}})
    triangle, transfer = 24 * 25 * 10 / 2, 24 * 75 * 10  # 100 MW at 20 become 75 MW at 30
    expected = [-transfer - triangle, 0, transfer, 0, -triangle]
    assert found.welfare.change[[*PARTS, "total"]].tolist() == approx(expected)


@pytest.mark.parametrize("elastic", [{}, {"elasticity": -0.01, "reference_price": 30}])
def test_a_cap_that_never_binds_changes_nothing(elastic):
    spec = market()
    spec["consumers"][0] |= elastic | {"forecast_error": 0.05}
    found = changed(spec, {"market.price_cap": 100})
    assert found.welfare.change.tolist() == approx([0] * len(found.welfare), abs=1e-3)


def test_shed_load_is_valued_at_the_higher_cap():
    after = scenario(genco("A", 100, 10), demand=150, market={"price_cap": 500})
    found = compared(market(), after)
    assert found.energy.change["shed_mwh"] == approx(24 * 50)
    assert found.welfare.change["total"] == approx(-24 * 50 * (3000 - 30))
    assert found.profits.change["genco", "B"] == 0


def test_a_wider_line_takes_the_isos_rent():
    sellers = genco("G", 200, 10, bus="A"), genco("H", 200, 30, bus="B")
    keys = {"bus": "B", "market": {"pricing": "lmp"}}
    found = compared(*(scenario(*sellers, network=two_buses(x), **keys) for x in (50, 150)))
    assert found.changes.key.tolist() == ["network.lines.AB.limit_mw"]
    assert found.buses.change["day_ahead"].tolist() == approx([0, -20])
    expected = [24 * 100 * 20, 0, 0, -24 * 50 * 20, 24 * 50 * 20]
    assert found.welfare.change[[*PARTS, "total"]].tolist() == approx(expected)


def test_load_that_moves_to_a_contract_leaves_the_total_comparable():
    mill = {"name": "mill", "seller": "A", "price": 25, "mw": 40}
    found = compared(market(), market(110, contracts=[mill]))
    assert set(found.left_out) == {"consumers", "contract_buyers"}
    assert found.welfare.change["total"] == approx(0)
    assert found.prices.after["contract_buyers_paid"] == approx(25)
    assert found.gencos.min_rsi_after["A"] == approx((200 - 60) / 150)


def test_other_demand_leaves_welfare_out():
    found = compared(market(), market(160))
    assert found.to_dict()["welfare"]["total"]["change"] is None
    assert "consumers' demand differs" in told(found) and "Welfare" not in told(found)


def test_concentration_counts_fringe_and_storage():
    lake = {"name": "lake", "charge_mw": 50, "discharge_mw": 50, "energy_mwh": 100}
    spec = scenario(genco("A", 50) | {"storage": [lake]}, genco("F", 100, 30), demand=120)
    found = changed(spec, {"gencos.F.fringe": True})
    assert found.concentration.loc["hhi"].tolist() == approx([5000, 2500, -2500])
    assert found.gencos.pivotal_hours_after.tolist() == [24, 0]


def test_a_unit_under_repair_is_no_supply():
    results = marketsim.run(
        scenario(genco("A", 200), genco("B", 200, outage_rate=0.5, repair_h=30), days=6, seed=1)
    )
    out = results.outages.hour.to_numpy()
    began = out[::30].repeat(30)[: len(out)]
    pivotal = marketsim.compare(results, results).gencos.pivotal_hours_after["A"]
    assert pivotal == (out // 24 > began // 24).sum() > 0  # bidders know of it from the next day


def test_only_common_dates_are_compared():
    first = market([50] * 24 + [150] * 48, days=3, start="2019-01-01")
    found = compared(first, market([150] * 48 + [50] * 48, days=4, start="2019-01-02"))
    assert found.changes.key.tolist() == ["days", "start"]
    assert found.profits.before["genco", "A"] == approx(48 * 100 * 20)
    assert found.welfare.change["total"] == 0
    assert "2 days that both have, 2019-01-02 to 2019-01-03" in told(found)


def test_a_rise_from_next_to_nothing_has_no_percentage():
    found = compared(*(scenario(genco("A", 200, cost)) for cost in (0.01, 40)))
    assert "rose from 0.01 to 40.00 $/MWh." in told(found) and "%" not in told(found)


def test_what_cannot_be_compared_is_refused():
    with pytest.raises(InputError, match="different currencies"):
        compared(market(), market(currency="EUR"))
    with pytest.raises(InputError, match="after must be a run's results"):
        marketsim.compare(marketsim.run(market()), market())


def test_folders_of_the_first_format_compare_even_if_unfinished():
    folder = Path(__file__).parents[1] / "results" / "format_1"
    found = marketsim.compare(folder / "finished", folder / "killed")
    assert "The run after is unfinished" in told(found)
    parts = found.welfare.before
    assert parts["total"] == approx(parts["worth"] - parts[["fuel", "startup", "carbon"]].sum())
