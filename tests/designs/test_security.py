"""N-1 security on the PJM five-bus grid, with the answers of an LP that copies it per outage."""

import pytest
from pytest import approx

import marketsim
from tests.markets import column, genco, prices

REACTANCES = {"AB": 0.0281, "AD": 0.0304, "AE": 0.0064, "BC": 0.0108, "CD": 0.0297, "DE": 0.0297}
LIMITS = {"AB": {"limit_mw": 400}, "DE": {"limit_mw": 240}}
UNITS = [("A", 40, 14), ("A", 170, 15), ("C", 520, 30), ("D", 200, 40), ("E", 600, 10)]


def pjm(**market):
    lines = [
        {"name": name, "from_bus": name[0], "to_bus": name[1], "reactance": x}
        | LIMITS.get(name, {})
        for name, x in REACTANCES.items()
    ]
    loads = {"B": 300, "C": 300, "D": 400}
    return {
        "network": {"buses": list("ABCDE"), "lines": lines},
        "market": {"pricing": "lmp", "contingencies": "all"} | market,
        "gencos": [genco(f"G{n}", mw, cost, bus=bus) for n, (bus, mw, cost) in enumerate(UNITS)],
        "consumers": [{"name": f"at{x}", "bus": x, "demand_mw": mw} for x, mw in loads.items()],
    }


def run(keys):
    results = marketsim.run(keys)
    assert marketsim.audit(results) == []
    return results


SECURE = [40, 170, 464.0404, 85.9596, 240]


@pytest.mark.parametrize(
    ("factor", "output", "lmp", "binding"),
    [
        (1, SECURE, [16.9024, 26.3636, 30, 40, 10], {"AD": 35.2525, "AE": 4.7475}),
        (1.25, [40, 170, 490, 0, 300], [30, 30, 30, 30, 10], {"AE": 20}),
    ],
)
def test_the_dispatch_survives_the_loss_of_any_line(factor, output, lmp, binding):
    results = run(pjm(emergency_factor=factor))
    assert column(results.output, "mw", hour=0) == approx(output, abs=1e-4)
    assert prices(results) == approx(lmp, abs=1e-4)
    rows = results.contingencies.query("hour == 0 and market == 'day_ahead'")
    assert set(rows.line) == {"DE"}
    assert dict(zip(rows.outage, rows.shadow_price, strict=True)) == approx(binding, abs=1e-4)


def test_only_the_listed_lines_are_lost():
    """With AE out, all of E's output crosses DE."""
    results = run(pjm(contingencies=["AE"]))
    assert column(results.output, "mw", hour=0) == approx([40, 170, 520, 30, 240])


@pytest.mark.parametrize("rule", ["redispatch", "redispatch_market"])
def test_redispatch_reaches_the_secure_dispatch_from_one_price(rule):
    results = run(pjm(pricing="uniform", congestion=rule))
    assert prices(results) == [30] * 5
    assert column(results.output, "mw", hour=0)[-1] == approx(240)


def test_spot_keeps_the_dispatch_secure():
    keys = pjm()
    for consumer in keys["consumers"]:
        consumer |= {"actual_mw": consumer["demand_mw"], "demand_mw": 50}
    assert column(run(keys).output, "mw", hour=0) == approx(SECURE, abs=1e-4)
