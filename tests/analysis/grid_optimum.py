"""Seeded random grids, and a GENCO's exact optimum on them, from the scenario alone.

The auction is written with voltage angles, and replaced by its optimality conditions. Rivals offer
their costs. Quadratic costs are met from below by tangents, added until the two ends agree.
"""

import highspy
import numpy as np

CAP, FLOOR = 200.0, -50.0
BIG = 100 * CAP


def random_grid(seed, sloped=False, money=1.0):
    """A meshed grid of 4 to 12 buses, on which GENCO A has two to four sites."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(4, 13))
    pairs = {(int(rng.integers(k)), k) for k in range(1, n)}
    pairs |= {tuple(sorted(rng.choice(n, 2, replace=False).tolist())) for _ in range(n // 2 + 1)}
    lines = [
        {"from_bus": f"b{i}", "to_bus": f"b{j}", "reactance": rng.uniform(0.05, 0.3)}
        | ({"limit_mw": rng.uniform(25, 120)} if k == 0 or rng.random() < 0.35 else {})
        for k, (i, j) in enumerate(sorted(pairs))
    ]

    def units(count):
        return [
            {
                "name": f"u{k}",
                "bus": f"b{bus}",
                "max_mw": rng.uniform(60, 220),
                "cost_linear": money * rng.uniform(10, 50),
                "cost_quadratic": money * rng.uniform(0.005, 0.08) * sloped * (rng.random() < 0.8),
            }
            for k, bus in enumerate(rng.choice(n, count, replace=False))
        ]

    gencos = [{"name": name, "units": units(rng.integers(2, 5))} for name in "ABC"]
    capacity = sum(unit["max_mw"] for genco in gencos for unit in genco["units"])
    buses = rng.choice(n, n // 2 + 1, replace=False)
    demand = rng.dirichlet(np.full(len(buses), 5.0)) * capacity * rng.uniform(0.35, 0.65)
    return {
        "network": {"buses": [f"b{k}" for k in range(n)], "lines": lines},
        "market": {"pricing": "lmp", "price_cap": money * CAP, "price_floor": money * FLOOR},
        "gencos": gencos,
        "consumers": [
            {"name": f"d{bus}", "bus": f"b{bus}", "demand_mw": mw}
            for bus, mw in zip(buses, demand.tolist(), strict=True)
        ],
    }


def hourly_optimum(spec):
    """The most that A, the first GENCO, can earn in an hour."""
    h = highspy.Highs()
    h.setOptionValue("output_flag", False)
    h.setOptionValue("mip_feasibility_tolerance", 1e-9)
    h.setOptionValue("mip_rel_gap", 1e-6)
    buses = spec["network"]["buses"]
    price = {bus: h.addVariable(-BIG, BIG) for bus in buses}
    angle = {bus: h.addVariable(-BIG, BIG) for bus in buses}
    net, stationary = ({bus: 0 * angle[bus] for bus in buses} for _ in range(2))
    squares, profit = [], 0 * angle[buses[0]]

    def complementary(slack, most):
        dual, binds = h.addVariable(0, BIG), h.addBinary()
        h.addConstrs(slack >= 0, slack + most * binds <= most, dual <= BIG * binds)
        return dual

    def square(mw, size, weight):
        term = h.addVariable(0, weight * size**2)
        squares.extend([(term, mw, weight, size)] * bool(weight))
        return term

    def tangent(term, mw, weight, at):
        if at > 1e-4:  # HiGHS refuses a smaller coefficient, and the term's bound of 0 serves
            h.addConstr(term - 2 * weight * at * mw >= -weight * at**2)

    others = [unit for genco in spec["gencos"][1:] for unit in genco["units"]]
    for load in spec["consumers"]:
        shed = {"max_mw": load["demand_mw"], "cost_linear": CAP, "cost_quadratic": 0}
        others.append(shed | {"bus": load["bus"]})
        net[load["bus"]] -= load["demand_mw"]
        profit += load["demand_mw"] * price[load["bus"]]
    for unit in others:
        size, linear, quadratic = unit["max_mw"], unit["cost_linear"], unit["cost_quadratic"]
        mw = h.addVariable(0, size)
        rent, loss = complementary(size - mw, size), complementary(1 * mw, size)
        h.addConstr(price[unit["bus"]] - 2 * quadratic * mw - rent + loss == linear)
        net[unit["bus"]] += mw
        profit -= linear * mw + square(mw, size, 2 * quadratic) + size * rent
    for unit in spec["gencos"][0]["units"]:
        mw, sells = h.addVariable(0, unit["max_mw"]), h.addBinary()
        h.addConstr(mw <= unit["max_mw"] * sells)
        h.addConstr(price[unit["bus"]] + BIG * (1 - sells) >= FLOOR)
        net[unit["bus"]] += mw
        profit -= unit["cost_linear"] * mw + square(mw, unit["max_mw"], unit["cost_quadratic"])
    for line in spec["network"]["lines"]:
        start, end = line["from_bus"], line["to_bus"]
        flow, pull = (angle[start] - angle[end]) / line["reactance"], price[start] - price[end]
        if limit := line.get("limit_mw"):
            up, down = (complementary(limit + sign * flow, 2 * limit) for sign in (-1, 1))
            pull, profit = pull + up - down, profit - limit * (up + down)
        for bus, sign in (start, -1), (end, 1):
            net[bus] += sign * flow
            stationary[bus] += sign / line["reactance"] * pull
    for bus in buses:
        h.addConstrs(net[bus] == 0, stationary[bus] == 0)
    h.addConstr(angle[buses[0]] == 0)

    for term, mw, weight, size in squares:
        for at in np.linspace(0, size, 25)[1:]:
            tangent(term, mw, weight, at)
    while True:
        h.maximize(profit)
        assert h.getModelStatus() == highspy.HighsModelStatus.kOptimal
        most, at = h.getObjectiveValue(), [(h.val(x[0]), h.val(x[1])) for x in squares]
        missed = sum(x[2] * mw**2 - term for x, (term, mw) in zip(squares, at, strict=True))
        if missed <= 5e-4 * most + 1e-5:
            return most
        for x, (_, mw) in zip(squares, at, strict=True):
            tangent(*x[:3], mw)
