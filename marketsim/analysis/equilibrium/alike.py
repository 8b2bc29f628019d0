"""Which hours are the same game, and what ties one hour to another."""

from hashlib import sha256

import numpy as np

from marketsim.analysis.equilibrium.stage import Stage
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.scenario import Scenario


def hour_links(scenario: Scenario) -> tuple[str, ...]:
    """What links the scenario's hours, which the hourly games leave out."""
    units = [unit for genco in scenario.gencos for unit in genco.units]
    free = [unit for unit in units if not unit.must_run]
    links = {
        "start and stop costs": any(
            x.hot_start_cost or x.cold_start_cost or x.stop_cost for x in free
        ),
        "minimum up and down times": any(max(x.min_up_h, x.min_down_h) > 1 for x in free),
        "ramp limits": any(
            min(x.ramp_up_mw, x.ramp_down_mw) < x.max_mw - min(x.min_mw, 0) for x in units
        ),
        "storage": any(genco.storage for genco in scenario.gencos),
    }
    return tuple(name for name, present in links.items() if present)


def fingerprints(stage: Stage) -> list[bytes]:
    """For each hour of a whole day, a digest of all that its game depends on, bar `hour_links`."""
    first = stage.players[0].view
    inputs, market, day = first.counterfactual.disclosure.inputs, first.market, first.day
    series = [market.carbon_price, market.reserve_price]
    arrays = [inputs.firm, inputs.willingness, inputs.demand.load, inputs.demand.mw]
    arrays += [inputs.demand.price_from, inputs.demand.price_to]
    if inputs.exchanges is not None:
        arrays.append(inputs.exchanges.limit)
    if inputs.reserve is not None:
        arrays += [inputs.reserve.needed_mw, inputs.reserve.offers.price]
    for player in stage.players:
        view, position = player.view, player.view.counterfactual.position
        offers = player.offers(player.start)
        arrays += [*position.cost.curve, position.firm, position.signed, view.available_mw]
        arrays += [player.forward_limit, offers.mw, offers.price_from, offers.price_to]
        series += [contract.price for contract in view.contracts]
        series += [unit.fuel_price for unit in view.units]
    arrays += [values.day(day)[:, None] for values in series]
    rows = np.hstack([np.broadcast_to(x, (HOURS_PER_DAY, x.shape[-1])) for x in arrays])
    return [sha256(row.tobytes()).digest() for row in rows]
