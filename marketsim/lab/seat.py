"""One GENCO's day with the user's offers, cleared against what its rivals really offered."""

from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from marketsim.analysis.power.opportunity import needs_commitment
from marketsim.analysis.replay import ReplayedDay
from marketsim.analysis.response.best import BestResponse, regret_of
from marketsim.core.arrays import Floats
from marketsim.core.errors import InputError
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.offers import Offers
from marketsim.core.scenario import MarketRules
from marketsim.io.schema.fields import Range
from marketsim.lab.changes.controls import read_numbers
from marketsim.simulation.strategy.outcome import Outcome
from marketsim.simulation.strategy.view import MarketView

ALL_UNITS = ""
YOU, BEST, AT_COST, AS_RUN = "You", "Best response", "At cost", "As it bid in the run"

Terms = Mapping[str, Floats]
"""A unit's (24,) `markup` and `offered`, in percent, and its `price`. Each may be left out."""


class Play(NamedTuple):
    offers: Offers
    outcome: Outcome


class Round(NamedTuple):
    plays: dict[str, Play]
    best: BestResponse


def read_term(name: str, text: object, market: MarketRules) -> Floats | None:
    """Read one box: nothing, one number, or one for each hour."""
    allowed = {"markup": Range(-100), "offered": Range(0, 100), "price": Range(*market.price_range)}
    if (value := read_numbers(text)) is None:
        return None
    values = value if isinstance(value, list) else [value]
    if len(values) not in (1, HOURS_PER_DAY):
        raise InputError(f"Give one number, or {HOURS_PER_DAY} for the hours of the day.")
    try:
        return np.resize([allowed[name].number(x) for x in values], HOURS_PER_DAY)
    except ValueError as error:
        raise InputError(f"This {error}.") from None


def play(morning: ReplayedDay, genco: str, terms: Mapping[str, Terms]) -> Round:
    """`terms` are by unit. What a unit's leave out is taken from those for `ALL_UNITS`."""
    view = next(view for view in morning.views if view.genco == genco)
    known, offered = view.counterfactual, morning.unit_offers
    is_own, commit = known.seller.owns(offered), needs_commitment(view)
    own, rivals = (known.design.index.to_offers(offered.select(x)) for x in (is_own, ~is_own))
    clear = partial(view.what_if, rivals=rivals, commit=commit)
    tried = {YOU: _offers(view, terms), AS_RUN: own, AT_COST: view.cost_offers}
    plays = {name: Play(offers, clear(offers)) for name, offers in tried.items()}
    best, _ = regret_of(view, tried[YOU], rivals, commit=commit)
    stores = best.storage if view.storage else None
    outcome = clear(best.offers, storage=stores, reserve=best.reserve, redispatch=best.redispatch)
    return Round({YOU: plays.pop(YOU), BEST: Play(best.offers, outcome), **plays}, best)


def _offers(view: MarketView, terms: Mapping[str, Terms]) -> Offers:
    costs, parts, shared = view.cost_offers, [], terms.get(ALL_UNITS, {})
    for unit in np.unique(costs.unit).tolist():
        offers, own = costs.select(costs.unit == unit), terms.get(unit, {})
        if (share := own.get("offered", shared.get("offered"))) is not None:
            offers = view.cheapest(offers, share / 100 * offers.mw.sum(axis=-1))
        priced = own if own.keys() & {"price", "markup"} else shared
        if "price" in priced:
            offers = offers.with_prices(priced["price"][:, None])
        elif "markup" in priced:
            offers = offers.scale_prices(1 + priced["markup"][:, None] / 100)
        parts.append(offers)
    return Offers.join(*parts)
