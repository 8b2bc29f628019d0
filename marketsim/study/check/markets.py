"""The small markets that `check` tries a strategy on."""

from dataclasses import replace
from typing import Any

from marketsim.core.scenario import Scenario, StrategySpec
from marketsim.io import load_scenario

SEAT = "tested"
"""The GENCO that bids by the strategy. Its rival bids cost."""

_DAY = [0.6] * 6 + [0.8] * 2 + [1.0] * 8 + [1.2] * 4 + [0.8] * 4
_BASE = {"name": "base", "max_mw": 120, "cost_linear": 20, "cost_quadratic": 0.03}
_PEAK = {"name": "peak", "max_mw": 60, "cost_linear": 38}
_RIVAL = {"name": "gas", "max_mw": 300, "cost_linear": 24, "cost_quadratic": 0.05}
_LIMITS = {
    "min_mw": 40,
    "cost_fixed": 80,
    "ramp_up_mw": 30,
    "ramp_down_mw": 30,
    "min_up_h": 4,
    "min_down_h": 3,
    "hot_start_cost": 200,
    "cold_start_cost": 400,
    "cold_start_h": 5,
    "co2_t_per_mwh": 0.9,
}
_TRIANGLE = {
    "buses": ["A", "B", "C"],
    "lines": [
        {"from_bus": "A", "to_bus": "B", "reactance": 0.1},
        {"from_bus": "B", "to_bus": "C", "reactance": 0.1},
        {"from_bus": "A", "to_bus": "C", "reactance": 0.1, "limit_mw": 90},
    ],
}

Keys = dict[str, Any]


def _market(
    demand_mw: float = 200,
    own: tuple[Keys, ...] = (_BASE, _PEAK),
    rival: tuple[Keys, ...] = (_RIVAL,),
    city: Keys | None = None,
    **keys: Any,
) -> Keys:
    demand = {"name": "city", "demand_mw": [demand_mw * share for share in _DAY]}
    return {
        "days": 2,
        "gencos": [{"name": SEAT, "units": list(own)}, {"name": "rival", "units": list(rival)}],
        "consumers": [demand | (city or {})],
        **keys,
    }


def _with_storage() -> Keys:
    own, gas = (_BASE | _LIMITS | _BURNS_GAS, _PEAK), [12 + 4 * share for share in _DAY]
    market = _market(own=own, fuels={"gas": gas})
    tested, rival = market["gencos"]
    tested["storage"], rival["storage"] = [_BATTERY], [_BATTERY | {"discharge_mw": 10}]
    market["consumers"].append({"name": "border", "demand_mw": [-40] * 6 + [0] * 18})
    return market


def _behind_a_line(**market: Any) -> Keys:
    own = (_BASE | {"bus": "A"}, _PEAK | {"bus": "C"})
    rival = (_RIVAL | {"bus": "B"}, {"name": "oil", "bus": "C", "max_mw": 150, "cost_linear": 60})
    return _market(200, own, rival, {"bus": "C"}, network=_TRIANGLE, market=market)


def _in_zones() -> Keys:
    market = _behind_a_line(pricing="zonal", congestion="redispatch_market")
    zones = [{"name": bus, "zone": "north" if bus == "A" else "south"} for bus in "ABC"]
    link = {"from_bus": "A", "to_bus": "C", "limit_mw": 10, "efficiency": 0.97}
    return market | {"network": _TRIANGLE | {"buses": zones, "links": [link]}}


_WIND = {"name": "wind", "max_mw": 100, "cost_linear": -20, "availability": [1] * 20 + [0] * 4}
_NUCLEAR = {"name": "nuclear", "min_mw": 100, "max_mw": 110, "cost_linear": 5, "must_run": True}
_BATTERY = {"name": "battery", "charge_mw": 30, "discharge_mw": 30, "energy_mwh": 90}
_BATTERY |= {"charge_efficiency": 0.9, "initial_mwh": 20}
_BURNS_GAS = {"cost_linear": 2, "fuel": "gas", "efficiency": 0.55, "stop_cost": 50}
_SOLD = {"seller": SEAT, "price": 36}

MARKETS: dict[str, Keys] = {
    "first day": _market(days=1, market={"pricing": "pay_as_bid"}),
    "one bus": _market(days=3, city={"elasticity": -0.3, "reference_price": 35}),
    "congested": _behind_a_line(pricing="lmp"),
    "curtailment": _behind_a_line(pricing="uniform", curtailment_factor=0.05),
    "zones and redispatch": _in_zones(),
    "reserve and N-1": _behind_a_line(pricing="lmp", reserve_mw=40, contingencies=["A-B"]),
    "shortage": _market(450),
    "negative prices": _market(150, own=(_BASE, _WIND), rival=(_RIVAL, _NUCLEAR)),
    "unit limits": _market(
        own=(_BASE | _LIMITS | {"initial_h": -6}, _PEAK | {"outage_rate": 0.3, "repair_h": 8}),
        city={"forecast_error": 0.05},
        market={"carbon_price": 5, "reserve_price": 1, "disclosure": "costs"},
    ),
    "contracts": _market(
        contracts=[
            _SOLD | {"name": "smelter", "mw": 30, "cfd_factor": 0.1},
            _SOLD | {"name": "mill", "max_mw": 40},
            _SOLD | {"name": "hedge", "mw": 20, "kind": "financial"},
        ]
    ),
    "storage and starts": _with_storage(),
    "commitment by the ISO": _with_storage() | {"days": 1, "market": {"commitment": "iso"}},
    "only prices disclosed": _market(market={"disclosure": "prices"}),
}


def market_for(name: str, strategy: StrategySpec) -> Scenario:
    """One of `MARKETS`, with a strategy in the seat."""
    scenario = load_scenario({"name": name, **MARKETS[name]})
    gencos = (replace(x, strategy=strategy) if x.name == SEAT else x for x in scenario.gencos)
    return replace(scenario, gencos=tuple(gencos))
