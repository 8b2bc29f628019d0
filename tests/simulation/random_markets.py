"""Seeded scenarios that use every key, and a strategy that answers every hook at random."""

import numpy as np

from marketsim import Offers, Strategy
from tests.clearing.cases import random_grid


class Erratic(Strategy):
    def bid(self, view):
        rng, offers = view.rng, view.cost_offers
        if rng.random() < 0.3:
            size = {bus: sum(u.max_mw for u in view.units if u.bus == bus) for bus in view.buses}
            return Offers.join(
                *(
                    Offers.line(
                        mw * rng.uniform(0.5, 1), rng.uniform(-20, 40, 24), rng.random(), bus
                    )
                    for bus, mw in size.items()
                )
            )
        offers = offers.scale_slopes(rng.choice([0, 1, 5000], p=[0.2, 0.75, 0.05]))
        offers = offers.shift_prices(rng.choice([0, 10, -15, -600, 4000], offers.shape, p=_SHIFTS))
        return offers.with_mw(offers.mw * rng.choice([0, 0.5, 1, 1, 1], offers.shape))

    def choose_contracts(self, view):
        optional = [contract for contract in view.contracts if contract.optional]
        return {item.name: item.mw.day(view.day) * view.rng.random(24) for item in optional}

    def choose_willingness(self, view):
        return 10 ** view.rng.uniform(-2, 3, 24)


_SHIFTS = [0.4, 0.3, 0.24, 0.03, 0.03]


class Reckless(Erratic):
    def choose_schedule(self, view, planned_mw):
        return view.rng.choice([0, 30, 500], planned_mw.shape)

    def bid_spot(self, view, hour, offers):
        return offers.shift_prices(view.rng.normal(0, 5)).with_mw(
            offers.mw * view.rng.uniform(0, 2)
        )


def maybe(rng, chance, **keys):
    return keys if rng.random() < chance else {}


def random_unit(rng, name, buses, timing=True):
    size = float(rng.choice([40, 80, 150]))
    least = size * rng.choice([0, 0, 0.3])
    keys = {"name": name, "bus": rng.choice(buses), "max_mw": size, "min_mw": least}
    keys |= {"cost_linear": rng.choice([0, 10, 20, 20, 35])}
    keys |= maybe(rng, 0.5, cost_quadratic=rng.uniform(0, 0.1))
    keys |= maybe(rng, 0.4, co2_t_per_mwh=0.8, co2_quadratic=rng.choice([0, 0.001]))
    keys |= maybe(rng, 0.2, availability=rng.random(24).round(1))
    keys |= maybe(rng, 0.15, cost_points=[[0, 0], [size / 2, size * 4], [size, size * 15]])
    keys |= maybe(rng, 0.15, must_run=True, min_mw=rng.choice([least, -20]))
    if not timing:
        return keys | ({} if keys.get("must_run") else {"min_mw": 0})
    keys |= maybe(rng, 0.3, cost_fixed=50)
    keys |= maybe(rng, 0.15, valve_amplitude=30, valve_frequency=0.08)
    keys |= maybe(rng, 0.4, ramp_up_mw=size * 0.2, ramp_down_mw=size * rng.choice([0.1, 0.4]))
    keys |= maybe(rng, 0.3, min_up_h=int(rng.integers(2, 30)), min_down_h=int(rng.integers(1, 6)))
    keys |= maybe(rng, 0.3, hot_start_cost=100, cold_start_cost=250, cold_start_h=3)
    keys |= maybe(rng, 0.3, outage_rate=0.15, repair_h=int(rng.choice([1, 5, 30])))
    if not keys.get("must_run"):
        keys |= maybe(rng, 0.3, initial_h=int(rng.choice([-5, -1, 1, 9])))
    return keys


def random_consumer(rng, name, buses, surprises):
    keys = {"name": name, "bus": rng.choice(buses)}
    keys |= maybe(rng, 0.5 * surprises, forecast_error=0.1)
    if rng.random() < 0.2:
        return keys | {"bids": [[30, 5000], [40, 35], [20, 20]]}
    keys |= {"demand_mw": rng.uniform(0, 130, 24).round(-1)}
    return keys | maybe(rng, 0.4, elasticity=rng.choice([-0.005, -0.5]), reference_price=30)


def random_contract(rng, name, sellers, buses):
    keys = {"name": name, "seller": rng.choice(sellers), "bus": rng.choice(buses), "price": 25}
    keys[rng.choice(["mw", "max_mw"])] = rng.uniform(0, 120, 24).round()
    if rng.random() < 0.3:
        return keys | {"kind": "financial"}
    return keys | {"cfd_factor": rng.choice([0, 0.3]), "uses_grid": bool(rng.random() < 0.6)}


def random_market(seed, surprises=True):
    """Without `surprises`, nothing is uncertain and no unit limit but capacity can bind."""
    rng = np.random.default_rng(seed)
    grid = random_grid(rng, int(rng.integers(1, 6)), seed % 2 == 0)
    pricing = rng.choice(["uniform", "pay_as_bid", "lmp"])
    market = {"pricing": pricing, "disclosure": rng.choice(["prices", "costs", "offers"])}
    market |= maybe(rng, 0.5 * (pricing == "lmp"), losses=True)
    market |= maybe(rng, 0.2, congestion="ignore") | maybe(rng, 0.6, curtailment_factor=0.01)
    market |= maybe(rng, 0.5, reserve_price=2) | maybe(
        rng, 0.5, carbon_price=rng.uniform(0, 30, 24)
    )
    strategies = [Erratic, "marginal_cost", "markup"] + [Reckless] * (surprises and seed % 3 == 0)
    gencos = [
        {
            "name": f"G{number}",
            "strategy": strategies[rng.integers(len(strategies))],
            "co2_allowance_t": rng.choice([0, 87_600]),
            "units": [
                random_unit(rng, f"u{k}", grid.buses, surprises) for k in range(rng.integers(1, 5))
            ],
        }
        for number in range(rng.integers(1, 5))
    ]
    sellers = [item["name"] for item in gencos]
    return {
        "days": 2,
        "seed": seed,
        "network": grid,
        "market": market,
        "gencos": gencos,
        "consumers": [
            random_consumer(rng, f"C{k}", grid.buses, surprises) for k in range(rng.integers(1, 4))
        ],
        "contracts": [
            random_contract(rng, f"K{k}", sellers, grid.buses) for k in range(rng.integers(3))
        ],
    }
