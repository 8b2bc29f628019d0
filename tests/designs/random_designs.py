"""Seeded markets of every hourly design."""

from itertools import permutations

import numpy as np

from tests.results.test_audit_random import random_fleet
from tests.simulation.random_markets import Erratic, maybe, random_market


def random_network(rng, buses):
    """A ring with chords, in three zones, and up to two links."""
    pairs = list(zip(buses, [*buses[1:], buses[0]], strict=True))
    pairs += [rng.choice(buses, 2, replace=False) for _ in range(rng.integers(3))]
    lines = [
        {"name": f"L{n}", "from_bus": str(a), "to_bus": str(b), "reactance": rng.uniform(0.02, 0.2)}
        | {"limit_mw": float(rng.choice([40, 70, 120, 400])), "resistance": 0.004}
        for n, (a, b) in enumerate(pairs)
    ]
    links = [
        dict(zip(("from_bus", "to_bus"), map(str, rng.choice(buses, 2, False)), strict=True))
        | {"name": f"DC{n}", "limit_mw": rng.uniform(10, 60), "efficiency": rng.choice([1, 0.95])}
        for n in range(rng.integers(3))
    ]
    zoned = [{"name": bus, "zone": "XYZ"[n % 3]} for n, bus in enumerate(buses)]
    return {"buses": zoned, "lines": lines, "links": links}


def random_rules(rng, pricing):
    limits = [
        {"from_zone": one, "to_zone": other, "mw": float(rng.choice([0, 25, 60, 300]))}
        for one, other in permutations("XYZ", 2)
    ]
    market = {"pricing": pricing, "transfer_limits": limits}
    market |= maybe(rng, 0.5, contingencies="all", emergency_factor=rng.choice([1, 1.3]))
    reserve = {"reserve_mw": rng.uniform(10, 150), "reserve_shortage_price": 300}
    return market | maybe(rng, 0.5 * (pricing != "pay_as_bid"), **reserve)


def linear_market(seed, pricing):
    """Flat offers at cost, and nothing that joins the hours."""
    rng = np.random.default_rng(seed)
    buses = [f"b{n}" for n in range(rng.integers(3, 8))]

    def unit(name):
        keys = {"name": name, "bus": rng.choice(buses), "max_mw": rng.uniform(30, 150)}
        keys |= {"cost_linear": rng.choice([20, rng.uniform(1, 90)], p=[0.3, 0.7])}
        return keys | {
            "reserve_cost": rng.choice([0, 0, 3, rng.uniform(0, 20)]),
            "reserve_max_mw": rng.choice([0, 15, 40, 500]),
        }

    return {
        "network": random_network(rng, buses),
        "market": random_rules(rng, pricing),
        "gencos": [{"name": x, "units": [unit(f"u{n}") for n in range(3)]} for x in "FGH"],
        "consumers": [
            {"name": f"C{n}", "bus": rng.choice(buses), "demand_mw": rng.uniform(10, 170, 24)}
            for n in range(3)
        ],
    }


class ErraticBeside(Erratic):
    def bid_reserve(self, view):
        offers = view.reserve_offers
        offers = offers.shift_prices(view.rng.choice([0, 0, 4, 900], offers.shape))
        return offers.with_mw(offers.mw * view.rng.choice([0, 0.5, 1, 3], offers.shape))

    def bid_redispatch(self, view):
        return self.bid(view)


def random_design(seed, surprises=True):
    """A market of `random_fleet`, or a certain one, moved to a meshed grid under other rules."""
    rng = np.random.default_rng([seed, 2])
    keys = random_fleet(seed) if surprises else random_market(seed, surprises=False)
    buses = [*keys["network"].buses, "p", "q"]
    pricing = rng.choice(["uniform", "pay_as_bid", "zonal", "zonal", "lmp", "lmp"])
    market = keys["market"] | random_rules(rng, pricing)
    market["congestion"] = rng.choice(["curtail", "redispatch", "redispatch_market"])
    market["losses"] = bool(pricing == "lmp" and rng.random() < 0.3)
    if "reserve_mw" in market:
        market.pop("reserve_price", None)
    for genco in keys["gencos"]:
        if genco.get("strategy") is Erratic:
            genco["strategy"] = ErraticBeside
        for unit in genco.get("units", []):
            unit |= maybe(rng, 0.3, reserve_cost=3) | maybe(rng, 0.3, reserve_max_mw=15)
    return keys | {"network": random_network(rng, buses), "market": market}
