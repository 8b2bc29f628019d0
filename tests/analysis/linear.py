"""Markets with the demand curve P = 100 - Q, whose equilibria have closed forms."""

from tests.markets import genco


def linear_market(*costs, max_mw=200, strategy="marginal_cost", **keys):
    gencos = [genco(f"G{n}", max_mw, cost, strategy) for n, cost in enumerate(costs, 1)]
    city = {"name": "city", "demand_mw": 50, "elasticity": -1, "reference_price": 50}
    return {"gencos": gencos, "consumers": [city], **keys}


def cover(seller, mw, kind="financial"):
    return {"name": f"buyer of {seller}", "seller": seller, "kind": kind, "price": 40, "mw": mw}
