"""Short ways to write a scenario, and to read one figure from its results."""

import marketsim
from marketsim import Strategy


def unit(name="u", max_mw=100, cost=10, **keys):
    return {"name": name, "max_mw": max_mw, "cost_linear": cost, **keys}


def genco(name, max_mw=100, cost=10, strategy="marginal_cost", **keys):
    """A GENCO with one unit, named as it is but in lower case."""
    return {"name": name, "strategy": strategy, "units": [unit(name.lower(), max_mw, cost, **keys)]}


def scenario(*gencos, demand=100, bus=None, **keys):
    city = {"name": "city", "demand_mw": demand} | ({"bus": bus} if bus else {})
    return {"gencos": list(gencos), "consumers": [city], **keys}


def two_buses(limit_mw=50):
    line = {"name": "AB", "from_bus": "A", "to_bus": "B", "reactance": 0.1, "limit_mw": limit_mw}
    return {"buses": ["A", "B"], "lines": [line]}


def column(table, name, **where):
    for key, value in where.items():
        table = table[table[key] == value]
    return table[name].to_numpy()


def prices(results, hour=0, market="day_ahead"):
    return column(results.prices, "price", hour=hour, market=market).tolist()


def awards(results, hour=0, market="day_ahead"):
    rows = results.awards.query("hour == @hour and market == @market")
    return dict(zip(rows.party, rows.mw, strict=True))


def accounts(results, party, hour=0):
    """A party's items in one hour, leaving out those that are zero."""
    rows = results.accounts.query("hour == @hour and party == @party and abs(amount) > 1e-6")
    return dict(zip(rows.item, rows.amount, strict=True))


def bidding(bid):
    """A strategy class whose `bid` is a function of the view."""
    return type("Custom", (Strategy,), {"bid": lambda _, view: bid(view)})


def view_of(spec, name, day=0):
    return marketsim.view_of(spec | {"days": day + 1}, name, day)
