"""Cases from the literature, through whole runs. Their answers come from programs written apart."""

import pytest
from pytest import approx

import marketsim
from tests.commitment.markets import ISO, ahead, cost, received
from tests.markets import column, genco, scenario, unit
from tests.scheduling.system.test_worked import TEN, TEN_KEYS


def audited(keys, **market):
    results = marketsim.run(keys | {"market": ISO | market})
    assert marketsim.audit(results) == []
    return results


@pytest.mark.parametrize(
    ("pricing", "price", "paid"),
    [("restricted", 3, [3 * 53, 2 * 23]), ("relaxed", 44 / 7, [3 * 53 - 47 * (44 / 7 - 3), 0])],
)
def test_scarf(pricing, price, paid):
    fleets = {"S": unit("s", 16, 3, cost_fixed=53), "T": unit("t", 7, 2, cost_fixed=30)}
    gencos = [{"name": name, "units": [x | {"count": 10}]} for name, x in fleets.items()]
    results = audited(scenario(*gencos, demand=61), commitment_pricing=pricing)
    assert cost(results) == approx(24 * 388)
    assert ahead(results) == approx(price)
    assert [received(results, "make_whole", x) / 24 for x in "ST"] == approx(paid)
    assert received(results, "make_whole", "city") == approx(-24 * sum(paid))


@pytest.mark.parametrize(
    ("pricing", "price", "paid"),
    [
        ("restricted", [110, 65, 110, 90], {"C": [0, 1000, 0, 0], "B": [0, 0, 0, 1000]}),
        ("relaxed", [70, 70, 95, 95], {"A": [1500, 0, 0, 0], "B": [0, 0, 0, 250]}),
    ],
)
def test_three_plants_of_gribik_hogan_and_pope(pricing, price, paid):
    plants = [
        genco(
            name, 200, 0, cost_fixed=c, cost_points=[[0, 0], [100, 100 * a], [200, 100 * (a + b)]]
        )
        for name, a, b, c in (("A", 65, 110, 0), ("B", 40, 90, 6000), ("C", 25, 35, 8000))
    ]
    for plant in plants:
        del plant["units"][0]["cost_linear"]
    load = [mw for mw in (150, 250, 350, 450) for _ in range(24)]
    results = audited(scenario(*plants, demand=load, days=4), commitment_pricing=pricing)
    assert cost(results) == approx(24 * (12000 + 17250 + 26000 + 35000))
    assert ahead(results)[::24] == approx(price)
    for name in "ABC":
        hourly = column(results.commitments, "make_whole", genco=name)
        assert hourly[::24] == approx(paid.get(name, [0] * 4))


def test_the_ten_unit_day():
    load = [700, 750, 850, 950, 1000, 1100, 1150, 1200, 1300, 1400, 1450, 1500]
    load += [1400, 1300, 1200, 1050, 1000, 1100, 1200, 1400, 1300, 1100, 900, 800]
    units = [dict(zip(TEN_KEYS, x, strict=True)) | {"name": f"u{n}"} for n, x in enumerate(TEN)]
    keys = scenario({"name": "G", "strategy": "competitive", "units": units}, demand=load)
    results = audited(keys, reserve_mw=[mw / 10 for mw in load])
    assert cost(results) == approx(563937.69, abs=0.01)
    assert ahead(results)[[0, 3, 11, 21]] == approx([17.4119, 20.0184, 26.2752, 20.8542], abs=1e-4)
    on = results.output.groupby("unit").on.agg(lambda x: "".join(map(str, x.astype(int))))
    assert on.tolist() == list(TEN.values())
    paid = [0, 0, 4980.39, 4527.56, 7520.64, 4123.24, 6352.23, 3535.92, 1440.1, 745.32]
    assert results.commitments.groupby("unit").make_whole.sum().tolist() == approx(paid, abs=0.01)
