"""For a grid that cannot clear without some of a GENCO's output.

A phase shifter drives a flow round a loop even with all load shed, and someone has to supply its
losses. The GENCO then cannot simply withhold, so what it holds back is offered at the cap.
"""

from dataclasses import fields, replace

import numpy as np

from marketsim.core.arrays import Floats, Ints
from marketsim.core.offers import Offers
from marketsim.market.supply import WHOLE_SITE, Supply, blocks, join
from marketsim.resources.contract import ContractPosition
from marketsim.simulation.strategy.view import MarketView
from marketsim.simulation.strategy.what_if import Counterfactual


class _Backstopped(Counterfactual):
    def admitted(self, offers: Offers, position: ContractPosition, hours: Ints | slice) -> Supply:
        supply = super().admitted(offers, position, hours)
        cost, cap = self.units.span.place(position.cost), self.design.index.market.price_cap
        whole = np.isin(cost.site, supply.site[supply.unit == WHOLE_SITE])
        site, unit = np.unique([cost.site, np.where(whole, WHOLE_SITE, cost.unit)], axis=1)

        def by_source(part: Supply) -> Floats:
            same_unit = (part.unit[:, None] == unit) | (unit == WHOLE_SITE)
            return np.asarray(part.mw @ ((part.site[:, None] == site) & same_unit))

        withheld = np.maximum(by_source(cost) - by_source(supply), 0.0)
        return join([supply, blocks(withheld, cap, site, unit)])


def backstopped(view: MarketView) -> MarketView:
    """The view in which all MW that its offers leave out are offered at the cap."""
    known = view.counterfactual
    parts = {x.name: getattr(known, x.name) for x in fields(known)}
    return replace(view, counterfactual=_Backstopped(**parts))


def with_backstop(view: MarketView, offers: Offers) -> Offers:
    """The offers as a `backstopped` view values them."""
    known = view.counterfactual
    return known.design.index.to_offers(known.admitted(offers, known.position, slice(None)))
