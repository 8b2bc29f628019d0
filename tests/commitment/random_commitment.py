"""Seeded markets in which the ISO commits the units."""

import numpy as np

from marketsim import CommitmentBids
from tests.designs.random_designs import ErraticBeside, random_design


class ErraticInThreeParts(ErraticBeside):
    def bid_commitment(self, view):
        costs, factor = view.commitment_costs, view.rng.choice([0, 1, 1, 3], len(view.units))
        no_load = costs.no_load * factor + view.rng.choice([0, 0, 40], costs.no_load.shape)
        return CommitmentBids(no_load, costs.hot_start * factor, costs.cold_start + 30 * factor)


def random_commitment(seed, surprises=True):
    """A market of `random_design`, under rules that the ISO can commit."""
    rng, keys = np.random.default_rng([seed, 3]), random_design(seed, surprises)
    pricing = rng.choice(["uniform", "zonal", "lmp", "lmp"])
    keys["market"] |= {"pricing": pricing, "congestion": "ignore", "losses": False}
    keys["market"] |= {"commitment": "iso", "commitment_gap": 0.02}
    keys["market"]["commitment_pricing"] = rng.choice(["restricted", "restricted", "relaxed"])
    keys["market"]["look_ahead_h"] = int(rng.choice([0, 5]))
    if pricing != "lmp":
        keys["market"].pop("contingencies", None)
    for genco in keys["gencos"]:
        if genco.get("strategy") is ErraticBeside:
            genco["strategy"] = ErraticInThreeParts
    return keys
