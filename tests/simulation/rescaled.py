"""The same market in another currency, or of another size."""

from dataclasses import replace

import numpy as np

_PER_MWH = (
    *("cost_linear", "price", "reference_price", "price_cap", "price_floor", "reserve_price"),
    *("carbon_price", "curtailment_factor", "gas", "least"),
)
_LISTS = "gencos", "units", "storage", "consumers", "contracts"
_MONEY = "cost_fixed", "valve_amplitude", "hot_start_cost", "cold_start_cost", "stop_cost"
# The powers of money and of MW in each key's unit.
_POWERS = dict.fromkeys(_PER_MWH, (1, 0)) | dict.fromkeys(_MONEY, (1, 1))
_POWERS |= {"cost_quadratic": (1, -1), "co2_quadratic": (0, -1), "valve_frequency": (0, -1)}
_POWERS |= {"mw": (0, 1), "co2_allowance_t": (0, 1)}


def rescaled(keys, money=1.0, mw=1.0):
    """Multiply a random market's prices by `money` and its MW by `mw`. All bid at cost."""

    def convert(key, value):
        if isinstance(value, dict):
            return {name: convert(name, item) for name, item in value.items()}
        if key in _LISTS or (key == "bids" and isinstance(value[0], dict)):
            return [convert("", item) for item in value]
        if key == "strategy":
            return value if isinstance(value, str) else "marginal_cost"
        if key == "network":
            lines = tuple(replace(line, limit_mw=line.limit_mw * mw) for line in value.lines)
            shunts = {bus: size * mw for bus, size in value.shunt_mw.items()}
            return replace(value, lines=lines, shunt_mw=shunts, base_mva=value.base_mva * mw)
        if key in ("bids", "cost_points"):
            return (np.array(value) * [mw, money if key == "bids" else money * mw]).tolist()
        if key in _POWERS or (key.endswith(("_mw", "_mwh")) and key != "co2_t_per_mwh"):
            of_money, of_mw = _POWERS.get(key, (0, 1))
            return np.multiply(value, money**of_money * mw**of_mw).tolist()
        return value

    market = {"price_cap": 3000, "price_floor": -500} | keys["market"]
    if "mitigation" in market:
        market["mitigation"] = {"least": 2}
    return convert("", keys | {"market": market})
