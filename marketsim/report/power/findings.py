"""What sellers could do, what they did, and what it cost, as a market monitor would say it."""

from math import isfinite
from typing import Any

import numpy as np
import pandas as pd

from marketsim.analysis.power.measure import MarketPower
from marketsim.core.currency import Currency
from marketsim.core.scenario import Scenario
from marketsim.core.wording import counted
from marketsim.report.text import listed, money, number, percent

_MOST_NAMED = 3
_NOTABLE = 0.0095
"""Markups, and shares of output withheld, are named from what rounds to 1%."""
_VISIBLE = 0.0005
"""The least share that does not show as 0.0%."""
_HARMFUL = 0.001
"""A seller whose harm passes this share of the turnover has its smaller acts named too."""

Seller = dict[Any, Any]


def by_power(gencos: pd.DataFrame) -> pd.DataFrame:
    """Price makers first, and from the greatest move of the market's price down."""
    size = gencos.price_impact_per_mwh.abs()
    size = (size / (size.max() or 1.0)).round(6)
    return gencos.iloc[np.lexsort((-gencos.capacity_share, -size, gencos.scope.isna()))]


def price_makers(report: MarketPower) -> list[str]:
    return list(by_power(report.gencos).query("verdict == 'price maker'").index)


def unbounded(report: MarketPower) -> list[str]:
    """Those whose upper bound on regret is too loose to say anything.

    It lies above the regret found by more than that regret, and by more than the GENCO's sales at
    the mean price. One that sold little counts as selling its share of capacity.
    """
    gencos = by_power(report.gencos)
    mwh = np.maximum(gencos.sold_mwh.abs(), gencos.capacity_share * gencos.sold_mwh.abs().sum())
    stake = np.maximum(gencos.regret, mwh * report.market["mean_absolute_price"])
    useful = gencos.regret_exact | (gencos.regret_bound - gencos.regret <= stake)
    return list(gencos.index[~useful])


def scope(report: MarketPower) -> str:
    """The days that the totals are for."""
    return counted(report.market["days_covered"], "day")


def give_or_take(figure: str, margin: float, written: str) -> str:
    """A sampled figure with half its interval, unless that shows as nothing."""
    shows = margin > 0 and any(digit in written for digit in "123456789")
    return f"{figure} ± {written}" if shows else figure


def _share(share: float, margin: float) -> str:
    return give_or_take(percent(share).replace(".0%", "%"), margin, percent(margin))


class PowerFindings:
    def __init__(self, report: MarketPower, scenario: Scenario) -> None:
        self._report, self._market, self._rules = report, report.market, scenario.market
        self._currency = Currency(scenario.currency)
        self._sellers: dict[Any, Seller] = by_power(report.gencos).to_dict("index")
        self._trifle = _HARMFUL * self._market["mean_absolute_price"] * report.gencos.sold_mwh.sum()
        # Under pay-as-bid, offering at cost is not what a price taker does.
        self._fairly = "among price takers" if self._rules.pays_as_bid else "at cost"

    def paragraphs(self) -> list[str]:
        makers = price_makers(self._report)
        named = makers[:_MOST_NAMED]
        told = [f"{self._could(name)} {self._did(name)}" for name in named]
        rest = f"{self._other_makers(makers)} {self._others_did(named)}"
        cost = f"{self._cost()} {self._blame()}"
        return [text.strip() for text in (self._price(), *told, rest, cost) if text.strip()]

    def _price(self) -> str:
        market = self._market
        start = f"The day-ahead price averaged {self._per_mwh(market['price'])}"
        gap, margin = market["price_uplift"], market["price_uplift_margin"]
        if abs(gap) < 0.01 * market["least_move"]:
            offered = "as a price taker" if self._rules.pays_as_bid else "at cost"
            return f"{start}, the same as if everyone had offered {offered}."
        fair, side = market["competitive_price"], "above" if gap > 0 else "below"
        # A share of a mean that prices of both signs have brought near 0 would mislead.
        plain = fair > 0.02 * market["mean_absolute_price"] and abs(gap) >= 0.001 * fair
        size = percent(abs(gap) / fair) if plain else self._per_mwh(abs(gap))
        benchmark = give_or_take(self._figure(fair), margin, self._figure(margin))
        return f"{start}, {size} {side} the competitive {benchmark}."

    def _could(self, name: str) -> str:
        seller, causes = self._sellers[name], []
        if seller["pivotal_hours"]:
            causes.append(f"for the system in {counted(seller['pivotal_hours'], 'hour')}")
        if hours := seller["pivotal_line_hours"]:
            causes.append(f"for line {seller['pivotal_line']} in {counted(hours, 'hour')}")
        rivals = ", were its rivals at cost" * (seller["rivals"] == "competitive")
        start = f"{name} is pivotal {listed(causes)}" if causes else f"{name} has market power"
        where = f" at bus {seller['local_bus']}" * (seller["scope"] == "local")
        if seller["cap_hours"]:
            about = "about " * (self._market["days_analysed"] < self._market["days_covered"])
            cap, when = self._per_mwh(self._rules.price_cap), counted(seller["cap_hours"], "hour")
            push = f"push prices{where} to the cap of {cap} in {about}{when}"
            return f"{start}, and could {push}{rivals}."
        return f"{start}: its most profitable offers would {self._move(seller, where)}{rivals}."

    def _move(self, seller: Seller, where: str) -> str:
        key = "local_impact" if where else "price_impact"
        impact, change, margin = seller[key], seller[f"{key}_per_mwh"], seller[f"{key}_margin"]
        size = give_or_take(percent(round(abs(impact), 4)), margin, percent(margin))
        plain = abs(impact) < 10 and self._market["competitive_price"] >= 0
        size = size if plain else self._per_mwh(abs(change))
        return f"{'raise' if change > 0 else 'lower'} the price{where} by {size}"

    def _did(self, name: str) -> str:
        acts = self._acts(self._sellers[name])
        if not acts:
            return "In the run it neither marked up nor held output back."
        return f"In the run it did {listed([f'{verb} {rest}' for verb, _, rest in acts])}."

    def _acts(self, seller: Seller) -> list[tuple[str, str, str]]:
        """Each has its verb, that verb's past, and the rest."""
        acts, markup, margin = [], seller["markup"], seller["markup_margin"]
        excess, harmful = seller["markup_per_mwh"], seller["harm"] > self._trifle
        # A markup in a few hours, or on a few units, is small on average whatever it costs.
        if markup >= (_VISIBLE if harmful else _NOTABLE):
            acts.append(("mark up", "marked up", _share(markup, margin)))
        elif markup <= -_NOTABLE and seller["harm"] < -self._trifle:
            acts.append(("ask", "asked", f"{_share(-markup, margin)} less than a price taker"))
        elif not isfinite(markup) and excess >= self._market["least_move"]:
            acts.append(("ask", "asked", f"{self._per_mwh(excess)} above a cost of about 0"))
        # Output lost to a markup is told with it, and a little is always lost to rounding.
        kinds = {"physical_withholding_mwh": "unoffered"}
        kinds |= {} if acts and excess > 0 else {"output_gap_mwh": "priced out of the market"}
        about = "" if seller["withheld_mwh_margin"] == 0 else "about "
        for key, how in kinds.items():
            if seller[key] > (0.0 if harmful else _NOTABLE * abs(seller["sold_mwh"])) + 0.5:
                mwh = f"{about}{number(seller[key])} MWh of economic output {how}"
                acts.append(("leave", "left", mwh))
        if harmful and (hours := int(seller["store_departure_hours"])):
            when = f"{about}{counted(hours, 'hour')}"
            acts.append(("bid", "bid", f"its storage unlike a price taker in {when}"))
        return acts

    def _other_makers(self, makers: list[str]) -> str:
        threshold, rest = f"{100 * self._market['threshold']:g}%", makers[_MOST_NAMED:]
        if not makers:
            would = "would" if self._market["regret_exact"] else "was found to"
            return (
                f"No GENCO is a price maker: none {would} move a price by {threshold} to earn more."
            )
        return f"{listed(rest)} could also move a price by {threshold} or more." if rest else ""

    def _others_did(self, named: list[str]) -> str:
        others = sorted(self._sellers.keys() - named, key=lambda x: (-self._sellers[x]["harm"], x))
        found = [(name, acts) for name in others if (acts := self._acts(self._sellers[name]))]
        if not found:
            return "" if named else "In the run, nobody sold much above cost or held output back."
        told = [
            f"{name} {listed([f'{past} {rest}' for _, past, rest in acts])}"
            for name, acts in found[:_MOST_NAMED]
        ]
        if more := len(found) - len(told):
            told.append(f"{counted(more, 'other')} did not offer as a price taker would")
        return f"In the run, {'; '.join(told)}."

    def _cost(self) -> str:
        transfer, loss = self._market["consumer_transfer"], self._market["deadweight_loss"]
        if not transfer and not loss:
            who = self._buyers().capitalize()
            return f"{who} paid no more than {self._fairly}, and no welfare was lost."
        side = "more" if transfer > 0 else "less"
        paid = f"{self.total('consumer_transfer', abs(transfer))} {side} than"
        who = self._buyers()
        lost = f"{self.total('deadweight_loss', loss)} of" if loss else "no"
        return (
            f"Over {scope(self._report)}, {who} paid {paid if transfer else 'the same as'} they "
            f"would have {self._fairly}, and {lost} welfare was lost."
        )

    def _buyers(self) -> str:
        return "consumers and contract buyers" if self._market["contract_transfer"] else "consumers"

    def _blame(self) -> str:
        transfer, gencos = self._market["consumer_transfer"], self._report.gencos
        harm = gencos.harm[gencos.harm.abs() >= _NOTABLE * transfer].sort_values(ascending=False)
        if transfer <= 0 or harm.empty:
            return ""
        if not any(map(self._acts, self._sellers.values())):
            return (
                f"That comes from the offers of {listed(list(harm.index), 5)}, which differ from a "
                "price taker's without any notable markup or withholding."
            )
        if (gencos.harm != 0).sum() == 1:
            return f"{harm.index[0]} caused all of that transfer."
        margin = gencos.harm_margin.to_dict()
        shares = [f"{name} ({self._sum(x, margin[name])})" for name, x in harm.items()]
        return f"Each seller's part in that transfer: {listed(shares, 5)}."

    def total(self, key: str, amount: float) -> str:
        """One of the market's sums, with its interval if it is sampled."""
        return self._sum(amount, self._market[f"{key}_margin"])

    def _sum(self, amount: float, margin: float) -> str:
        written = money(margin, self._currency) if margin > 0 else ""
        return give_or_take(money(amount, self._currency), margin, written)

    def _figure(self, price: float) -> str:
        """With two decimals, or more in a currency so large that they would show nothing."""
        level = max(self._market["mean_absolute_price"], self._market["least_move"] * 10)
        return number(price, max(2, 2 - int(np.floor(np.log10(level)))))

    def _per_mwh(self, price: float) -> str:
        return f"{self._figure(price)} {self._currency.per_mwh}"
