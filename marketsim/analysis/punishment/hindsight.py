"""One GENCO's day, as it would have seen it had it known all that its rivals offered."""

from dataclasses import replace
from typing import NamedTuple

from pydantic import SkipValidation

from marketsim.analysis.equilibrium.stage import TOLERANCE
from marketsim.analysis.replay import answers_in
from marketsim.analysis.response.best import BestResponse, regret_of
from marketsim.analysis.response.problem import BestResponseProblem
from marketsim.analysis.response.side_offers import answering
from marketsim.core.commitment_bids import CommitmentBids
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.offers import Offers
from marketsim.core.random_streams import stream
from marketsim.core.storage_bids import StorageBids
from marketsim.market.commitment.hourly import hold
from marketsim.market.records import DayAhead
from marketsim.market.submission import Submission, join_bids, other_bids
from marketsim.market.supply import join
from marketsim.simulation.strategy.base import Strategy
from marketsim.simulation.strategy.commitment import COMMITMENT, ExpectedCommitment
from marketsim.simulation.strategy.view import MarketView


class Temptation(NamedTuple):
    stand_in: Strategy | None
    """Bids the best response. None if that would gain nothing."""
    gain: float
    exact: bool


class Hindsight:
    """`view` is the one that it bid on, and `day_ahead` the auction of the `submissions`."""

    def __init__(
        self, view: MarketView, submissions: list[Submission], day_ahead: DayAhead
    ) -> None:
        self._view = _informed(view, submissions, day_ahead)
        known = self._view.counterfactual
        index = known.design.index
        offers = day_ahead.offers.select(day_ahead.offers.within(index.whole(0).sites))
        is_own = known.seller.owns(offers)
        self._own, self._rivals = (index.to_offers(offers.select(x)) for x in (is_own, ~is_own))
        self._problem = BestResponseProblem(self._view, self._rivals)

    def profit(self) -> float:
        """What its offers earn in that auction."""
        commit = self._problem.commits
        return float(self._view.what_if(self._own, self._rivals, commit=commit).profit.sum())

    def temptation(self) -> Temptation:
        view, known = self._view, self._view.counterfactual
        commit = self._problem.commits or known.design.commits
        best, by_hour = regret_of(view, self._own, self._rivals, commit=commit)
        gain = float(by_hour.sum())
        if gain <= TOLERANCE * abs(best.profit.sum()) + HOURS_PER_DAY * self._problem.noise:
            return Temptation(None, 0.0, best.exact)
        prices = known.answers.get(COMMITMENT, CommitmentBids())
        assert isinstance(prices, CommitmentBids)
        return Temptation(_StandIn(best=best, commitment=prices), gain, best.exact)


class _StandIn(Strategy):
    best: SkipValidation[BestResponse]
    commitment: SkipValidation[CommitmentBids]

    def bid(self, view: MarketView) -> Offers:
        return self.best.offers

    def bid_storage(self, view: MarketView) -> StorageBids:
        return self.best.storage

    def bid_commitment(self, view: MarketView) -> CommitmentBids:
        return self.commitment

    def bid_reserve(self, view: MarketView) -> Offers:
        return view.reserve_offers if self.best.reserve is None else self.best.reserve

    def bid_redispatch(self, view: MarketView) -> Offers:
        return view.cost_offers if self.best.redispatch is None else self.best.redispatch


def _informed(view: MarketView, submissions: list[Submission], day_ahead: DayAhead) -> MarketView:
    """Whatever the rules disclose, with everyone's costs, storage bids and side offers."""
    known, real = view.counterfactual, day_ahead.inputs
    design, index = known.design, known.design.index
    costs = join([x.costs for x in submissions]).clipped(*index.market.price_range)
    firm, stores = real.firm.copy(), other_bids(submissions)
    firm[:, index.whole(0).sites.stop :] = 0.0  # which come with their bids
    disclosure = replace(
        known.disclosure,
        inputs=real._replace(firm=firm),
        costs=costs,
        past_offers=None,
        known_bids=join_bids(stores) if stores else None,
    )
    if design.commits:
        held = hold(design.auction, real, day_ahead.offers, day_ahead.result)
        expected = ExpectedCommitment(design, disclosure.inputs, costs)
        disclosure = replace(disclosure, commitment=expected, known_commitment=held)
        real = real._replace(commitment=held)
    willingness = next(x.willingness for x in submissions if x.seller == view.genco)
    known = replace(known, disclosure=disclosure, willingness=willingness)
    view = MarketView(stream(0, "hindsight"), view.yesterday, known)
    return answering(view, answers_in(real, view))
