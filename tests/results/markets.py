"""Scenarios that between them use every market rule."""

from copy import deepcopy

SHAPE = [0.5, 0.45, 0.4, 0.4, 0.45, 0.55, 0.7, 0.85, 0.95, 1, 1, 1]
SHAPE += [0.95, 0.9, 0.9, 0.95, 1.1, 1.3, 1.2, 1, 0.9, 0.8, 0.7, 0.6]


def line(start, end, reactance, **more):
    ends = {"name": f"{start}-{end}", "from_bus": start, "to_bus": end}
    return {**ends, "reactance": reactance, "resistance": reactance / 10, **more}


def unit(name, bus, max_mw, cost_linear, **more):
    return {"name": name, "bus": bus, "max_mw": max_mw, "cost_linear": cost_linear, **more}


_BUSY = {
    "days": 3,
    "seed": 3,
    "network": {
        "buses": ["A", {"name": "B", "shunt_mw": 3}, "C", "D", "E"],
        "lines": [
            line("A", "B", 0.05, tap=1.05),
            line("A", "C", 0.04, limit_mw=150),
            line("B", "C", 0.06, shift_deg=1.5),
            line("D", "E", 0.05),
        ],
        "reference_bus": "B",
    },
    "market": {"reserve_price": 2, "carbon_price": 10},
    "gencos": [
        {
            "name": "north",
            "co2_allowance_t": 8760 * 50,
            "units": [
                unit("nuclear", "A", 120, 8, min_mw=80, must_run=True),
                unit("coal", "A", 250, 18, min_mw=60, cost_quadratic=0.01, cost_fixed=100)
                | {"ramp_up_mw": 70, "ramp_down_mw": 70, "min_up_h": 5, "min_down_h": 4}
                | {"co2_t_per_mwh": 0.9, "co2_quadratic": 1e-4, "hot_start_cost": 300}
                | {"valve_amplitude": 20, "valve_frequency": 0.04, "initial_h": 8}
                | {"initial_mw": 100, "cold_start_cost": 700, "cold_start_h": 5},
                unit("wind", "B", 90, 0, availability=[x / 1.3 for x in reversed(SHAPE)]),
            ],
        },
        {
            "name": "south",
            "strategy": {"name": "markup"},
            "units": [
                unit("gas", "C", 260, 35, cost_quadratic=0.03, co2_t_per_mwh=0.4),
                unit("old", "B", 80, 30, outage_rate=0.3, repair_h=5),
                unit("peaker", "C", 120, 0, min_mw=20, hot_start_cost=50, cold_start_cost=90)
                | {"cost_points": [[20, 1300], [70, 4400], [120, 8000]], "cold_start_h": 6},
                unit("diesel", "D", 50, 90, cost_quadratic=0.1),
            ],
        },
    ],
    "consumers": [
        {"name": "city", "bus": "C", "demand_mw": [420 * x for x in SHAPE], "forecast_error": 0.04},
        {"name": "mill", "bus": "B", "demand_mw": 60, "elasticity": -0.3, "reference_price": 40},
        {
            "name": "farm",
            "bus": "A",
            "bids": [{"mw": 20, "price": 200}, {"mw": 15, "price": 25}],
        },
        {"name": "village", "bus": "E", "demand_mw": [45 * x for x in SHAPE]},
    ],
    "contracts": [
        {"name": "smelter", "seller": "north", "bus": "C", "price": 45, "mw": 40}
        | {"cfd_factor": 0.1},
        {"name": "works", "seller": "south", "bus": "A", "price": 60, "max_mw": 15}
        | {"uses_grid": False},
        {"name": "hedge", "seller": "south", "bus": "B", "price": 38, "mw": 30}
        | {"kind": "financial"},
    ],
}

RULES = {
    "lmp": {"pricing": "lmp"},
    "losses": {"pricing": "lmp", "losses": True},
    "curtail": {"pricing": "uniform", "curtailment_factor": 2},
    "ignore": {"pricing": "uniform", "congestion": "ignore"},
    "pay_as_bid": {"pricing": "pay_as_bid", "curtailment_factor": 2},
}


def busy(rules):
    """Two islands, one congested and one short, with every kind of unit, load and contract."""
    scenario = deepcopy(_BUSY)
    scenario["market"] |= RULES[rules]
    return scenario


def simple(demand_mw, **keys):
    """One bus, where unit `u` follows demand at 20 $/MWh."""
    return {
        "days": -(-len(demand_mw) // 24) if isinstance(demand_mw, list) else 1,
        "gencos": [
            {"name": "G", "units": [{"name": "u", "max_mw": 100, "cost_linear": 20} | keys]}
        ],
        "consumers": [{"name": "city", "demand_mw": demand_mw}],
    }
