"""What each GENCO could have done on one day: its best response, and what that does to prices."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from marketsim.analysis.power.budget import response_efforts
from marketsim.analysis.power.reference import Reference
from marketsim.analysis.power.scale import NOISE
from marketsim.analysis.power.side_offers import funded_per_mwh
from marketsim.analysis.power.withheld import with_withheld
from marketsim.analysis.replay import ReplayedDay, with_side_offers_of
from marketsim.analysis.response.best import BestResponse, regret_of
from marketsim.analysis.response.problem import BestResponseProblem
from marketsim.analysis.response.side_offers import answering
from marketsim.core.arrays import Bools, Floats, share
from marketsim.core.errors import InputError
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.offers import Offers
from marketsim.core.storage_bids import StorageBids
from marketsim.market.records import DayAhead
from marketsim.market.supply import Supply
from marketsim.simulation.strategy.outcome import Outcome
from marketsim.simulation.strategy.side_offers import REDISPATCH, RESERVE, hooks_in
from marketsim.simulation.strategy.view import MarketView

Figures = dict[str, Floats]


class Opportunities:
    """`load` is the run's (24, buses) MW, and `least` the least move of a price that counts."""

    def __init__(
        self, real: ReplayedDay, reference: Reference, load: Floats, fringe: Bools, least: float
    ) -> None:
        self._real, self._reference, self._load = real, reference, load
        self._fringe, self._least = fringe, least
        self._index = index = real.views[0].counterfactual.design.index
        self._takers = reference.offers.select(reference.offers.within(index.whole(0).sites))
        self._effort, self._lesser_effort = response_efforts(real.views[0].counterfactual.design)
        self._on_actual: list[Figures] = []
        self.uncertified: dict[str, str] = {}
        """By GENCO, why the MILP does not describe its problem."""

    def against_actual_rivals(self, day_ahead: DayAhead, certify: Sequence[int]) -> Figures:
        """Regrets and price moves. Each is (hours or 1, GENCOs, ...)."""
        regrets = []
        in_spot = with_withheld(self._index, day_ahead, self._real.unit_offers, self._real.costs)
        for number, view in enumerate(self._real.views):
            own, rivals = self._split(view, self._real.unit_offers)
            best, gain, earned, slack = None, *np.zeros((2, HOURS_PER_DAY)), 0.0
            if not self._fringe[number]:  # many small sellers cannot act as one
                commit = needs_commitment(view)
                best, gain = self._regret(view, own, rivals, certify)
                earned = view.what_if(own, rivals, commit=commit).profit
                if in_spot is not None:
                    gain, earned = self._after_spot(view, in_spot, gain, earned)
                slack = 0.0 if best.exact else max(best.bound - (earned + gain).sum(), 0.0)
            regrets.append(
                {
                    "regret": gain,
                    "earned": earned,
                    "regret_bound": np.array([gain.sum() + slack]),
                    "searched": np.array([best is not None and not best.exact]),
                }
            )
            self._on_actual.append(self._moves(number, view, rivals, best))
        return _by_genco(regrets) | _by_genco(self._on_actual)

    def against_competitive_rivals(self) -> Figures:
        """Price moves alone. It must follow `against_actual_rivals`, whose work it reuses."""
        found, departs = [], self._reference.departs
        for number, view in enumerate(self._real.views):
            if self._fringe[number] or not np.delete(departs, number).any():
                found.append(self._on_actual[number])
                continue
            view = self._among_price_takers(view)
            own, rivals = self._split(view, self._takers)
            commit = needs_commitment(view)
            best, _ = regret_of(view, own, rivals, commit=commit, effort=self._lesser_effort)
            found.append(self._moves(number, view, rivals, best))
        return _by_genco(found)

    def _regret(
        self, view: MarketView, own: Offers, rivals: Offers, certify: Sequence[int]
    ) -> tuple[BestResponse, Floats]:
        """One seller that cannot be certified does not stop the others."""
        commit = needs_commitment(view)
        regret = partial(regret_of, view, own, rivals, commit=commit, effort=self._effort)
        if not certify:
            return regret()
        try:
            return regret(certify=certify)
        except InputError as refusal:
            best, gain = regret()
            if not best.exact:
                self.uncertified[view.genco] = str(refusal)
            return best, gain

    def _after_spot(
        self, view: MarketView, in_spot: Supply, gain: Floats, earned: Floats
    ) -> tuple[Floats, Floats]:
        """Count what its withheld MW earn there as earned, and so not as regret."""
        commit = needs_commitment(view)
        extra = view.what_if(*self._split(view, in_spot), commit=commit).profit - earned
        if not (view.storage or commit):
            extra = extra.clip(0)
            return (gain - extra).clip(0), earned + extra
        extra = extra * (extra.sum() > 0)
        return (gain - extra) * (gain.sum() > extra.sum()), earned + extra

    def _split(self, view: MarketView, offers: Supply) -> tuple[Offers, Offers]:
        is_own, to_offers = view.counterfactual.seller.owns(offers), self._index.to_offers
        return to_offers(offers.select(is_own)), to_offers(offers.select(~is_own))

    def _among_price_takers(self, view: MarketView) -> MarketView:
        """The same morning, with all stores and side offers bid as by price takers."""
        known, (offers, firm, _) = view.counterfactual, self._reference
        if (bids := known.disclosure.known_bids) is not None:
            first = self._index.whole(0).sites.stop
            stores = offers.select(offers.site >= first)
            bids = bids._replace(firm_mw=firm[:, first:], offers=stores)
        inputs = with_side_offers_of(self._real.at_cost, known.disclosure.inputs)
        if bids is None and not (hooks_in(known.design) or known.design.commits):
            return view
        disclosure = replace(
            known.disclosure, known_bids=bids, inputs=inputs, known_commitment=None
        )
        return replace(view, counterfactual=replace(known, disclosure=disclosure, answers={}))

    def _moves(
        self, number: int, view: MarketView, rivals: Offers, best: BestResponse | None
    ) -> Figures:
        """How prices move when it goes from a price taker's offers to `best`, in money on load."""
        load, cap = self._load, view.market.price_cap
        before = after = np.zeros_like(load)
        if best is not None:
            reserve = view.market.reserve_price.day(view.day)[:, None]  # which selling forgoes
            offers = self._split(view, self._takers)[0].shift_prices(reserve)
            bids = view.competitive_storage_bids if self._reference.departs[number] else None
            side = {RESERVE: best.reserve, REDISPATCH: best.redispatch}
            taking = self._outcome(view, offers, rivals, bids, {})
            making = self._outcome(view, best.offers, rivals, best.storage, side)
            before = taking.price
            after = np.where(self._profits_by_it(view, taking, making), making.price, before)
        capped = (after >= cap - self._least) & (before < cap - self._least) & (load > 0)
        move, level, mw = load * (after - before), load * np.abs(before), load.sum(axis=1)
        return {
            "move": move.sum(axis=1),
            "level": level.sum(axis=1),
            "load": mw,
            "hourly_move": share(move.sum(axis=1), mw),
            "hourly_level": share(level.sum(axis=1), mw),
            "bus_move": move.sum(axis=0, keepdims=True),
            "bus_level": level.sum(axis=0, keepdims=True),
            "bus_load": load.sum(axis=0, keepdims=True),
            "capped": capped.any(axis=1),
        }

    def _outcome(
        self,
        view: MarketView,
        offers: Offers,
        rivals: Offers,
        bids: StorageBids | None,
        side: Mapping[str, Offers | None],
    ) -> Outcome:
        """With prices at every bus, which include all that load pays beside energy."""
        commit, design = needs_commitment(view), view.counterfactual.design
        is_funded = design.clears_reserve or design.congestion.pays_moves or design.commits
        if is_funded:
            view = answering(view, {hook: x for hook, x in side.items() if x is not None})
        outcome = view.what_if(offers, rivals, commit=commit, buses=view.grid.buses, storage=bids)
        if not is_funded:
            return outcome
        problem = BestResponseProblem(view, rivals, bids if view.storage else None)
        funded = funded_per_mwh(self._index, design.clear(*problem.imagine(offers)))
        return replace(outcome, price=outcome.price + funded)

    def _profits_by_it(self, view: MarketView, taking: Outcome, making: Outcome) -> Bools:
        """(24 or 1, 1) whether the best response gains, and does more than stop a loss."""
        figures = np.array([taking.profit, making.profit, taking.mw, making.mw])
        if view.storage or view.counterfactual.units.portfolio.fleet.any_linked:
            figures = figures.sum(axis=1, keepdims=True)
        before, after, sold_before, sold_after = figures
        trifle = self._least * np.maximum(np.abs(sold_before), np.abs(sold_after))
        stops_a_loss = (before < 0) & (np.abs(after) <= trifle)
        return np.asarray((after - before > NOISE * trifle) & ~stops_a_loss)[:, None]


def needs_commitment(view: MarketView) -> bool:
    fleet = view.counterfactual.units.portfolio.fleet
    return bool(fleet.any_linked or fleet.lumpy.any()) and not view.counterfactual.design.commits


def _by_genco(each: list[Figures]) -> Figures:
    return {key: np.stack([figures[key] for figures in each], axis=1) for key in each[0]}
