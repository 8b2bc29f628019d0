"""Seeded random games, and searches for a deviation that share no code with the product.

Each `*_gain` gives the largest share of its profit that any seller could add in hour 0.
"""

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, linprog, milp

from tests.markets import column

LEAST_PROFIT = 1e-3
"""As documented: a profit counts as at least this share of all profits, or of the stake."""


def stepped_grid(seed):
    """Three Cournot sellers with two or three sites each, on a meshed grid with stepped demand."""
    rng = np.random.default_rng(seed)
    buses = [f"b{n}" for n in range(rng.integers(3, 6))]
    ends = [(n, (n + 1) % len(buses)) for n in range(len(buses))] + [(0, 2)] * (len(buses) > 3)
    lines = [
        {"from_bus": buses[a], "to_bus": buses[b], "reactance": rng.uniform(0.05, 0.3)}
        for a, b in ends
    ]
    for number in rng.choice(len(lines), 2, replace=False):
        lines[number]["limit_mw"] = rng.uniform(10, 60)
    gencos = [
        {"name": name, "units": _units(rng, rng.choice(buses, rng.integers(2, 4), replace=False))}
        for name in "ABC"
    ]
    consumers = []
    for bus in rng.choice(buses, 3, replace=False).tolist():
        mw, top = rng.uniform(5, 25), rng.uniform(80, 120)
        bids = [[mw, top * (6 - step) / 6] for step in range(6)]
        consumers.append({"name": f"load {bus}", "bus": bus, "bids": bids})
    return {
        "network": {"buses": buses, "lines": lines},
        "market": {"pricing": "lmp", "price_cap": 200, "price_floor": 0},
        "gencos": gencos,
        "consumers": consumers,
    }


def two_bus(seed):
    """Two Cournot sellers, each beside linear demand at one end of a line."""
    rng = np.random.default_rng(seed)
    line = {"from_bus": "N", "to_bus": "S", "reactance": 0.1, "limit_mw": rng.uniform(1, 45)}
    units = [
        {"name": "u", "bus": x, "max_mw": 300, "cost_linear": rng.uniform(0, 20)} for x in "NS"
    ]
    sizes = dict(zip("NS", rng.uniform(40, 150, 2).tolist(), strict=True))
    return {
        "network": {"buses": ["N", "S"], "lines": [line]},
        "market": {"pricing": "lmp", "price_cap": 1000, "price_floor": 0},
        "gencos": [{"name": unit["bus"].lower(), "units": [unit]} for unit in units],
        "consumers": [
            {"name": f"d{bus}", "bus": bus, "demand_mw": x, "elasticity": -1, "reference_price": x}
            for bus, x in sizes.items()
        ],
    }


def at_the_cap(seed):
    """Sellers of blocks who choose markups, against fixed demand that needs nearly all of them."""
    rng = np.random.default_rng(seed)
    names = "ABC"[: rng.integers(2, 4)]
    gencos = [{"name": x, "units": _units(rng, ["system"] * rng.integers(1, 3))} for x in names]
    capacity = sum(unit["max_mw"] for genco in gencos for unit in genco["units"])
    return {
        "market": {"pricing": ("uniform", "pay_as_bid")[seed % 2], "price_cap": 100},
        "gencos": gencos,
        "consumers": [{"name": "city", "demand_mw": capacity * rng.uniform(0.7, 1.02)}],
    }


def _units(rng, buses):
    return [
        {"name": f"u{n}", "bus": str(bus), "max_mw": rng.uniform(15, 90)}
        | {"cost_linear": rng.uniform(10, 55)}
        for n, bus in enumerate(buses)
    ]


def _largest_share(spec, earned, best, demand_mw):
    units = [unit for genco in spec["gencos"] for unit in genco["units"]]
    cost = np.average([x["cost_linear"] for x in units], weights=[x["max_mw"] for x in units])
    least = LEAST_PROFIT * max(np.abs(earned).sum(), cost * demand_mw)
    return ((np.array(best) - earned) / np.maximum(np.abs(earned), least)).max()


def quantities(found):
    """{genco: {bus: MW}} as the results' scenario plays them."""
    return {x.name: dict(x.strategy.parameters["mw"]) for x in found.results.scenario.gencos}


def _as_settled(found, genco):
    return column(found.results.accounts, "amount", hour=0, party=genco["name"]).sum()


class BlockGrid:
    """A DC market with blocks alone. A column is (bus, +1 to sell or -1 to buy, MW, price)."""

    def __init__(self, spec):
        self.buses, lines = spec["network"]["buses"], spec["network"]["lines"]
        at = self.buses.index
        incidence = np.zeros((len(lines), len(self.buses)))
        for row, line in zip(incidence, lines, strict=True):
            row[[at(line["from_bus"]), at(line["to_bus"])]] = 1, -1
        weighted = incidence / np.array([[line["reactance"]] for line in lines])
        limited = ["limit_mw" in line for line in lines]
        ptdf = (weighted @ np.linalg.pinv(incidence.T @ weighted))[limited]
        self.ptdf = np.vstack([ptdf, -ptdf])
        self.limit = np.tile([line["limit_mw"] for line in lines if "limit_mw" in line], 2)
        self.bids = [(at(x["bus"]), -1, *bid) for x in spec["consumers"] for bid in x["bids"]]

    def offered(self, site_mw):
        return [(self.buses.index(bus), 1, max(mw, 0), 0.0) for bus, mw in site_mw.items()]

    def _arrays(self, columns):
        bus, sign, mw, price = np.array(columns).T
        return np.eye(len(self.buses))[:, bus.astype(int)] * sign, mw, sign * price

    def profit(self, units, site_mw, others):
        """Clear by LP, and pay the seller its buses' prices."""
        injects, mw, cost = self._arrays(self.offered(site_mw) + others)
        balance, bounds = injects.sum(axis=0)[None], np.transpose([0 * mw, mw])
        solved = linprog(cost, self.ptdf @ injects, self.limit, balance, [0], bounds)
        price = solved.eqlin.marginals[0] + solved.ineqlin.marginals @ self.ptdf
        earned = 0.0
        for bus, left in zip(site_mw, solved.x, strict=False):
            for unit in sorted(units, key=lambda unit: unit["cost_linear"]):
                made = min(left, unit["max_mw"]) * (unit["bus"] == bus)
                earned += made * (price[self.buses.index(bus)] - unit["cost_linear"])
                left = left - made
        return earned

    def best_mw(self, units, others, big=2000):
        """The seller's best MW by bus, from a MILP over the clearing's KKT conditions."""
        own = [(self.buses.index(x["bus"]), 1, x["max_mw"], x["cost_linear"]) for x in units]
        (makes, most, fuel), (injects, mw, cost) = self._arrays(own), self._arrays(others)
        k, m = len(mw), len(self.limit)
        sizes = {"g": len(own), "x": k, "energy": 1, "shadow": m, "above": k, "below": k}
        sizes |= {"full": k, "empty": k, "binds": m}
        parts = np.split(np.eye(sum(sizes.values())), np.cumsum(list(sizes.values()))[:-1])
        g, x, energy, shadow, above, below, full, empty, binds = parts
        net = makes @ g + injects @ x
        price, flow = energy - self.ptdf.T @ shadow, self.ptdf @ net
        rows = [
            (net.sum(axis=0), 0, 0),
            (flow, -np.inf, self.limit),
            (flow - 2 * self.limit[:, None] * binds, -self.limit, np.inf),
            (injects.T @ price - above + below, cost, cost),
            (x - mw[:, None] * full, 0, np.inf),
            (x + mw[:, None] * empty, -np.inf, mw),
            (
                np.vstack([above - big * full, below - big * empty, shadow - big * binds]),
                -np.inf,
                0,
            ),
        ]
        binary = np.vstack([full, empty, binds]).sum(axis=0)
        upper = most @ g + mw @ x + binary + big * np.vstack(parts[2:6]).sum(axis=0)
        # By strong duality, its revenue is linear in the other columns and the multipliers.
        loss = fuel @ g + cost @ x + mw @ above + self.limit @ shadow
        solved = milp(
            loss,
            constraints=[LinearConstraint(*row) for row in rows],
            integrality=binary,
            bounds=Bounds(-big * energy[0], upper),
            options={"mip_rel_gap": 1e-7},
        )
        return dict(zip(self.buses, makes @ g @ solved.x, strict=True))


def best_on_grid(spec, genco, played):
    grid, units = BlockGrid(spec), genco["units"]
    rivals = [x for name, mw in played.items() if name != genco["name"] for x in grid.offered(mw)]
    best = grid.best_mw(units, grid.bids + rivals)
    return max(
        grid.profit(units, {bus: mw * (1 - short) for bus, mw in best.items()}, grid.bids + rivals)
        for short in (1e-7, 1e-6, 1e-5, 1e-4)
    )


def stepped_grid_gain(spec, found):
    earned = [_as_settled(found, genco) for genco in spec["gencos"]]
    best = [best_on_grid(spec, genco, quantities(found)) for genco in spec["gencos"]]
    demand_mw = sum(mw for load in spec["consumers"] for mw, _ in load["bids"])
    return _largest_share(spec, earned, best, demand_mw)


def two_bus_price(own_mw, rival_mw, own_choke, rival_choke, limit_mw):
    """At the seller's bus, where demand is `choke - price` at each end."""
    total, larger = own_mw + rival_mw, max(own_choke, rival_choke)
    shared = np.maximum((own_choke + rival_choke - total) / 2, larger - total)
    export = own_mw - np.maximum(own_choke - shared, 0)
    apart = own_choke - own_mw + np.sign(export) * limit_mw
    return np.maximum(np.where(np.abs(export) <= limit_mw, shared, apart), 0)


def two_bus_gain(spec, found):
    limit_mw = spec["network"]["lines"][0]["limit_mw"]
    chokes, played = [2 * x["demand_mw"] for x in spec["consumers"]], found.actions.mw[:2].tolist()
    tried, earned, best = np.linspace(0, 300, 600_001), [], []
    for own, genco in enumerate(spec["gencos"]):
        price = two_bus_price(tried, played[1 - own], chokes[own], chokes[1 - own], limit_mw)
        best.append((tried * (price - genco["units"][0]["cost_linear"])).max())
        earned.append(_as_settled(found, genco))
    return _largest_share(spec, earned, best, sum(chokes))


def markup_profit(spec, own, factors):
    """By merit order, for (n, gencos) factors. Tied blocks share in proportion to their size."""
    units = [(n, unit) for n, genco in enumerate(spec["gencos"]) for unit in genco["units"]]
    owner = np.array([n for n, _ in units])
    mw, cost = (np.array([unit[key] for _, unit in units]) for key in ("max_mw", "cost_linear"))
    cap, demand = spec["market"]["price_cap"], spec["consumers"][0]["demand_mw"]
    ask = np.minimum(factors[:, owner] * cost, cap)
    dearer = ask[:, :, None] - ask[:, None, :]
    ahead, tied = (dearer > 1e-8) @ mw, (np.abs(dearer) <= 1e-8) @ mw
    sold = mw * ((demand - ahead) / tied).clip(0, 1)
    price = np.where(sold > 0, ask, 0).max(axis=1, keepdims=True) if demand < mw.sum() else cap
    paid = ask if spec["market"]["pricing"] == "pay_as_bid" else price
    return (sold * (paid - cost))[:, owner == own].sum(axis=1)


def at_the_cap_gain(spec, found):
    played = 1 + column(found.actions, "markup", hour=0)
    costs = [[unit["cost_linear"] for unit in genco["units"]] for genco in spec["gencos"]]
    cap = spec["market"]["price_cap"]
    asks = [cap, *(min(f * x, cap) for f, own in zip(played, costs, strict=True) for x in own)]
    best = []
    for own, cost in enumerate(costs):
        near = np.multiply.outer(np.divide.outer(asks, cost), [1 - 1e-8, 1, 1 + 1e-8]).ravel()
        tried = np.append(np.linspace(0.25, 10, 20_001), near.clip(0.25))
        factors = np.where(np.arange(len(played)) == own, tried[:, None], played)
        best.append(markup_profit(spec, own, factors).max())
    earned = [_as_settled(found, genco) for genco in spec["gencos"]]
    return _largest_share(spec, earned, best, spec["consumers"][0]["demand_mw"])


FAMILIES = {
    "multi-site Cournot, stepped demand": (stepped_grid, "cournot", stepped_grid_gain),
    "Cournot on two buses": (two_bus, "cournot", two_bus_gain),
    "markups at the cap": (at_the_cap, "markup", at_the_cap_gain),
}
