"""Small markets that the ISO commits, and their totals."""

from tests.markets import column, genco, scenario

ISO = {"commitment": "iso", "commitment_gap": 0}
PEAK = slice(16, 20)
DEMAND = [80] * 16 + [130] * 4 + [80] * 4
LIMITS = {"min_mw": 40, "cost_fixed": 100, "hot_start_cost": 500, "initial_h": -9}


def peaking(strategy="marginal_cost", days=1, **market):
    """For four hours the base unit is 30 MW short, so `Peak` runs at its minimum of 40 MW.

    Base is then marginal at 20, and Peak loses 500 + 4 x (100 + 40 x (50 - 20)) = 5,700.
    """
    peak, spare = genco("Peak", 60, 50, strategy, **LIMITS), genco("Spare", 60, 300)
    return scenario(
        genco("Base", 100, 20), peak, spare, demand=DEMAND, days=days, market=ISO | market
    )


def received(results, item, party=None):
    where = {"party": party} if party else {}
    return column(results.accounts, "amount", item=item, **where).sum()


def cost(results):
    return -received(results, "fuel") - received(results, "startup")


def ahead(results):
    return column(results.prices, "price", market="day_ahead")
