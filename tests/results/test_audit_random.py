"""The audit passes seeded random markets with stores, fuels, floors and actuals."""

import numpy as np
import pytest

import marketsim
from marketsim.results import recorder
from tests.simulation.random_markets import maybe, random_market

pytestmark = pytest.mark.filterwarnings("ignore::marketsim.core.errors.InputWarning")


def random_store(rng, name, buses):
    size, charge_mw = rng.choice([20, 100, 600]), rng.choice([0, 15, 60])
    keys = {"name": name, "bus": rng.choice(buses), "energy_mwh": size, "charge_mw": charge_mw}
    keys |= {"discharge_mw": rng.choice([10, 50]), "initial_mwh": size * rng.choice([0, 0.5, 1])}
    keys |= maybe(rng, 0.6, charge_efficiency=0.9, discharge_efficiency=0.8)
    keys |= maybe(rng, 0.3, loss_per_h=0.01) | maybe(rng, 0.3, cost_linear=2)
    keys |= maybe(rng, 0.4, inflow_mw=rng.uniform(0, 25, 24).round())
    return keys | maybe(rng, 0.5 * (charge_mw > 0), final_mwh=size / 2)


def random_fleet(seed):
    keys, rng = random_market(seed), np.random.default_rng([seed, 1])
    buses = keys["network"].buses
    keys["fuels"] = {"gas": rng.uniform(-2, 15, 48)}
    keys["market"] |= maybe(rng, 0.4, look_ahead_h=int(rng.choice([0, 5, 30])))
    keys["market"] |= maybe(rng, 0.2, mitigation={})
    for genco in keys["gencos"]:
        genco["storage"] = [random_store(rng, f"s{k}", buses) for k in range(rng.integers(3))]
        if genco["strategy"] == "marginal_cost":
            genco |= maybe(rng, 0.7, strategy="competitive")
        for unit in genco["units"]:
            floor = unit["max_mw"] * rng.choice([0, 0, 0.1, 0.6], 8).repeat(6)
            unit |= maybe(rng, 0.4, fuel="gas", efficiency=0.5) | maybe(rng, 0.4, stop_cost=120)
            unit |= maybe(rng, 0.25, must_run_mw=floor)
            unit |= maybe(rng, 0.25, actual_availability=rng.random(48).round(1))
    if rng.random() < 0.4:
        keys["gencos"].append({"name": "S", "storage": [random_store(rng, "s", buses)]})
    for consumer in keys["consumers"]:
        if "bids" not in consumer:
            consumer |= maybe(rng, 0.3, actual_mw=rng.uniform(0, 130, 48).round(-1))
    if rng.random() < 0.4:
        border = {"name": "border", "bus": rng.choice(buses), "demand_mw": rng.uniform(-80, 40, 24)}
        keys["consumers"].append(border | maybe(rng, 0.5, actual_mw=rng.uniform(-80, 40, 24)))
    return keys


@pytest.mark.parametrize("seed", range(30))
def test_a_random_fleet_passes(seed, monkeypatch):
    monkeypatch.setattr(recorder, "PART_ROWS", 1 if seed % 2 else 10**6)
    assert marketsim.audit(marketsim.run(random_fleet(seed))) == []
