"""Block bids: the greatest welfare at which no accepted block loses money."""

from itertools import product

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import linprog

import marketsim
from marketsim import Block, Strategy
from tests.designs.random_designs import ErraticBeside, random_design
from tests.markets import accounts, genco, prices
from tests.results.test_audit import rewrite


def hours(*mw):
    return np.pad(np.array(mw, float), (0, 24 - len(mw)))


def bidding(*blocks):
    class Blocky(Strategy):
        def bid(self, view):
            return view.cost_offers

        def bid_blocks(self, view):
            return [Block(view.units[0], mw, price) for mw, price in blocks]

    return Blocky


def seller(name, mw, price):
    """It has no MW but its block's."""
    keys = genco(name, np.max(mw), price, strategy=bidding((mw, price)))
    keys["units"][0]["availability"] = np.broadcast_to(mw, 24) / np.max(mw)
    return keys


def run(keys):
    results = marketsim.run(keys)
    assert marketsim.audit(results) == []
    return results


def accepted(results):
    return sorted(set(results.blocks.query("accepted").genco))


def worked(money=1, **market):
    steps = [{"mw": hours(150, 240), "price": 100 * money}, {"mw": hours(30), "price": 25 * money}]
    return {
        "market": {"price_cap": 1000 * money, "price_floor": -500 * money, **market},
        "gencos": [
            *(genco(f"H{price}", 100, price * money) for price in (20, 45, 70)),
            seller("K1", hours(30, 30), 50 * money),
            seller("K2", hours(70, 70), 38 * money),
        ],
        "consumers": [{"name": "load", "bids": steps}],
    }


@pytest.mark.parametrize("money", [1e-3, 1, 1e5])
def test_the_best_block_is_rejected_since_it_would_lose_at_the_prices_that_it_makes(money):
    results = run(worked(money))
    assert accepted(results) == ["K1"]
    assert [prices(results, hour=h)[0] / money for h in (0, 1)] == approx([45, 70])
    assert results.accounts.query("party == 'K1'").amount.sum() == approx(450 * money)
    assert results.blocks.query("genco == 'K2'").mw.tolist() == [70, 70]


def test_where_any_price_between_two_offers_is_valid_it_rises_just_enough_to_pay_the_block():
    gencos = [genco("A", 100, 20), genco("B", 100, 60), seller("K", 50, 40)]
    results = run({"gencos": gencos, "consumers": [{"name": "load", "demand_mw": 150}]})
    assert accepted(results) == ["K"]
    assert prices(results) == approx([40])


def test_a_block_that_demand_cannot_take_whole_is_rejected():
    gencos = [genco("A", 200, 900), seller("K", hours(100, 100, 100, 100), 1)]
    demand = [99, *[150] * 23]
    results = run({"gencos": gencos, "consumers": [{"name": "load", "demand_mw": demand}]})
    assert accepted(results) == []


@pytest.mark.parametrize(("price", "output"), [(5, 100), (900, 40)])
def test_hourly_offers_lose_their_cheapest_mw_to_a_block_accepted_or_not(price, output):
    own = genco("K", 100, 10, cost_quadratic=0.05, strategy=bidding((60, price)))
    keys = {"gencos": [genco("A", 500, 50), own], "consumers": [{"name": "x", "demand_mw": 300}]}
    results = run(keys)
    offers = results.offers.query("hour == 0 and market == 'day_ahead' and genco == 'K'")
    assert offers[["mw", "price_from", "price_to"]].to_numpy()[0] == approx([40, 16, 20])
    assert accounts(results, "K")["day_ahead"] == approx(50 * output)


def test_a_block_that_its_unit_cannot_give_today_is_withdrawn():
    own = genco("K", 100, 10, availability=0.5, strategy=bidding((60, 0), (20, 0)))
    keys = {"gencos": [genco("A", 500, 50), own], "consumers": [{"name": "x", "demand_mw": 300}]}
    results = run(keys)
    assert results.blocks.query("hour == 0").accepted.tolist() == [False, True]
    assert accounts(results, "K")["day_ahead"] == approx(50 * 50)


def best_allowed(cost, size, worth, wanted, mw, price, zone, border):
    """Try every set, with an LP over all hours and two zones for each. Give its welfare."""
    length, (offer_zone, bid_zone, block_zone) = len(wanted), zone
    at = np.eye(2)
    balance = np.kron(np.eye(length), np.c_[at[:, offer_zone], -at[:, bid_zone], [-1, 1]])
    bounds = [x for h in wanted for x in [*((0, x) for x in (*size, *h)), (-border, border)]]
    best = -np.inf
    for chosen in map(np.array, product([False, True], repeat=len(price))):
        given = (mw * chosen) @ at[block_zone]
        lp = linprog(
            np.tile([*cost, *-worth, 0], length), None, None, balance, -given.ravel(), bounds
        )
        if lp.success:
            paid = lp.eqlin.marginals.reshape(length, 2)[:, block_zone]
            if ((mw * (paid - price)).sum(axis=0)[chosen] >= -1e-7).all():
                best = max(best, -lp.fun - (mw * price).sum(axis=0) @ chosen)
    return best


@pytest.mark.parametrize(("seed", "count"), list(enumerate([3, 4, 5, 6, 7, 7, 8, 8])))
def test_random_markets_reach_the_welfare_of_the_best_allowed_set(seed, count):
    rng, length = np.random.default_rng(seed), 3
    cost, size = rng.uniform(5, 90, 8), rng.uniform(20, 80, 8)
    worth, wanted = rng.uniform(30, 150, 4), rng.uniform(30, 110, (length, 4))
    mw = rng.uniform(10, 70, (length, count)) * (rng.random((length, count)) < 0.8)
    mw[0] += ~mw.any(axis=0)
    price, border = rng.uniform(15, 55, count), rng.choice([25.0, 1000.0])
    zone = [np.arange(n) % 2 for n in (8, 4, count)]
    blocks = [seller(f"K{n}", hours(*mw[:, n]), price[n]) for n in range(count)]
    for n, keys in enumerate(blocks):
        keys["units"][0]["bus"] = "AB"[n % 2]
    line = {"name": "L", "from_bus": "A", "to_bus": "B", "reactance": 0.1, "limit_mw": border}
    results = run(
        {
            "network": {"buses": [{"name": x, "zone": x} for x in "AB"], "lines": [line]},
            "market": {"pricing": ["zonal", "lmp"][seed % 2]},
            "gencos": [
                *blocks,
                *(genco(f"H{n}", size[n], cost[n], bus="AB"[n % 2]) for n in range(8)),
            ],
            "consumers": [
                {
                    "name": f"C{n}",
                    "bus": "AB"[n % 2],
                    "bids": [{"mw": hours(*wanted[:, n]), "price": x}],
                }
                for n, x in enumerate(worth)
            ],
        }
    )
    served = results.loads.query("market == 'day_ahead'").groupby("party").demand_mw.sum()
    welfare = served.to_numpy() @ worth + results.accounts.query("item == 'fuel'").amount.sum()
    assert welfare == approx(best_allowed(cost, size, worth, wanted, mw, price, zone, border))


def test_what_if_clears_a_batch_of_hourly_offers_with_its_blocks():
    keys = worked()
    keys["gencos"] = [*keys["gencos"][:3], genco("K", 80, 38)]
    view = marketsim.view_of(keys, "K")
    offers = view.cost_offers.with_mw(np.array([0.0, 80.0])[:, None, None])
    taken = view.what_if(offers, blocks=[Block("k", hours(30, 30), 50)])
    assert taken.mw[:, 1] == approx([30, 50])  # beside 50 MW at 38, the block would lose
    assert taken.profit[:, :2] == approx(np.array([[7 * 30, 32 * 30], [0, 7 * 50]]))
    assert view.what_if(offers, blocks=[Block("k", hours(70, 70), 38)]).mw[0, :2] == approx(0)


class ErraticBlocks(ErraticBeside):
    bid_reserve = Strategy.bid_reserve

    def bid_blocks(self, view):
        rng = view.rng
        return [
            Block(unit, unit.max_mw * rng.uniform(0, 0.4) * (rng.random(24) < 0.4), price)
            for unit in view.units[:2]
            for price in rng.uniform(-20, 90, rng.integers(3))
        ]


@pytest.mark.parametrize("seed", range(100, 108))
def test_blocks_pass_the_audit_in_random_designs(seed):
    keys = random_design(seed)
    market = keys["market"]
    market.pop("reserve_mw", None), market.pop("reserve_shortage_price", None)
    market["pricing"] = market["pricing"].replace("pay_as_bid", "uniform")
    for seller_keys in keys["gencos"]:
        seller_keys["strategy"] = ErraticBlocks
    assert len(run(keys).blocks)


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        ("price", 60.0, "loses money"),
        ("mw", 31.0, "its accepted blocks"),
        ("accepted", True, "sold"),
    ],
)
def test_the_audit_catches_a_changed_block(column, value, message, tmp_path):
    marketsim.run(worked(), tmp_path)
    rewrite(tmp_path, "blocks", lambda rows: rows.assign(**{column: value}))
    assert any(message in x.message for x in marketsim.audit(tmp_path))


@pytest.mark.parametrize(
    "market", [{"pricing": "pay_as_bid"}, {"reserve_mw": 10}, {"commitment": "iso"}]
)
def test_a_market_that_takes_no_blocks_says_so_before_it_starts(market):
    with pytest.raises(marketsim.InputError, match=f"{next(iter(market))}.* takes no block bids"):
        marketsim.MarketModel(worked(**market))


@pytest.mark.parametrize(
    ("blocks", "message"),
    [
        ([(np.ones(23), 1)], r"shaped \(23,\)"),
        ([(-1, 1)], "negative MW"),
        ([(1, np.nan)], "NaN"),
        ([(1, np.ones(24))], "one price"),
        ([(60, 1), (60, 2)], "add up to 120 MW, above its capacity of 100 MW"),
    ],
)
def test_a_bad_block_is_named(blocks, message):
    own = genco("K", 100, 10, strategy=bidding(*blocks))
    with pytest.raises(marketsim.StrategyError, match=f"bid_blocks.*{message}"):
        marketsim.run({"gencos": [own], "consumers": [{"name": "x", "demand_mw": 30}]})


def test_power_does_not_blame_a_seller_whose_block_was_paradoxically_rejected():
    report = marketsim.power(run(worked()))
    assert report.market["approximate"]
    assert report.gencos.withheld_mwh["K2"] == 0


def test_power_counts_a_block_that_asks_too_much_as_priced_out():
    keys = worked()
    keys["gencos"][4]["strategy"] = bidding((hours(70, 70), 500))
    found = marketsim.power(run(keys)).gencos.loc["K2"]
    assert (found.output_gap_mwh, found.physical_withholding_mwh) == approx((140, 0))


def test_a_search_that_is_cut_short_records_its_gap(monkeypatch):
    monkeypatch.setattr("marketsim.market.blocks.choice.MOST_TRIED_ALL", 0)
    monkeypatch.setattr("marketsim.market.blocks.search.MAX_ROUNDS", 0)
    cost, bound, gap = run(worked()).commitment_gaps.iloc[0, 1:]
    assert (cost, bound) == approx((-25900, -25450 - 450 - 2730))
    assert gap == approx(2730 / 25900)
