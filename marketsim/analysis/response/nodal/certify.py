"""Proving the best response in chosen hours."""

import numpy as np
from numpy.typing import ArrayLike

from marketsim.analysis.response.bounds.price_range import most_rent, price_range
from marketsim.analysis.response.nodal.certificate import certify_hour
from marketsim.analysis.response.nodal.targets import offers_for
from marketsim.analysis.response.position import firm_cost, fixed_payments
from marketsim.analysis.response.rest_of_market import RestOfMarket
from marketsim.core.arrays import Floats, Ints
from marketsim.core.errors import InputError
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.offers import Offers


def certifiable_hours(rest: RestOfMarket, certify: ArrayLike, commit: bool) -> Ints:
    """Check the hours asked for, and that the MILP describes the market in them."""
    hours = np.atleast_1d(certify)
    if not hours.size:
        return np.zeros(0, np.int64)
    if hours.dtype.kind not in "iu" or hours.min() < 0 or hours.max() >= HOURS_PER_DAY:
        raise InputError("certify= takes hours of the day: whole numbers from 0 to 23.")
    problem, hours = rest.problem, np.unique(hours)
    design = problem.counterfactual.design
    obstacles = {
        "the ISO commits the units": design.commits,
        "its stores link the hours": bool(problem.view.storage),
        "its units' starts, minimums or ramps count": commit and problem.commits,
        "the market has losses": problem.lossy,
        "the market mitigates offers": bool(design.screens),
        "the market redispatches sellers": design.congestion.pays_moves,
        "the market curtails sellers": design.congestion.moves_sellers,
        "the market clears reserve": design.clears_reserve,
        "the market has links or zones": rest.others.gain.any(),
        "the market secures lines against outages": len(rest.network.contingencies.line) > 0,
        "the market has a rule or a charge of its own": not problem.standard_rules,
        "its own marginal costs are sloped": rest.own.slope[hours].any(),
        "some rivals' offers or consumers' bids are sloped": rest.others.slope[hours].any(),
    }
    for reason, holds in obstacles.items():
        if holds:
            raise InputError(
                f'cannot certify the best response of "{problem.view.genco}": {reason}. The exact '
                "MILP is for one hour of block offers. Without certify there is still a bound."
            )
    return hours


def certified(rest: RestOfMarket, hours: Ints) -> tuple[list[Offers], Floats]:
    """Offers for the MILP's best outcomes, and a (24,) bound that is inf in other hours."""
    problem, like, lines = rest.problem, rest.first_like(), rest.lines(rest.limited)
    (lowest, highest), rent = price_range(rest), most_rent(rest)
    bound, (mw, price) = np.full(HOURS_PER_DAY, np.inf), np.zeros((2, HOURS_PER_DAY, problem.sites))
    for hour in np.unique(like[hours]).tolist():
        found = certify_hour(rest.hour(hour, lines), lowest[hour], highest[hour], rent[hour])
        bound[hour] = found.bound
        if found.own_mw is not None and found.price is not None:
            mw[hour] = np.bincount(problem.cost.site, found.own_mw, problem.sites)
            price[hour] = found.price[problem.site_bus]
    bound = bound[like] + fixed_payments(problem) - firm_cost(problem)
    return offers_for(rest, mw[like], price[like]), bound
