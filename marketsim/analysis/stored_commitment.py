"""A stored day on which the ISO committed the units, read back without solving it again."""

import numpy as np

from marketsim.analysis.record import StoredRun
from marketsim.core.arrays import side_by_side, sum_by
from marketsim.market.commitment.held import HeldCommitment
from marketsim.market.commitment.hourly import hold
from marketsim.market.commitment.terms import CommitmentMarket, CommitmentPrices, IsoSchedule
from marketsim.market.design import MarketDesign
from marketsim.market.records import MarketInputs, MarketResult
from marketsim.market.supply import Supply


def stored_commitment(
    design: MarketDesign, run: StoredRun, day: int, inputs: MarketInputs, offers: Supply
) -> tuple[HeldCommitment, MarketResult]:
    """`inputs` have the terms at cost. The result has no shadow prices."""
    index, market = design.index, inputs.commitment
    assert isinstance(market, CommitmentMarket)
    units, homes = index.whole(0)
    on, mw, pay, no_load, hot, cold = (
        run.by_unit(day, "commitments", column)
        for column in ("on", "mw", "make_whole", *(f"{x}_price" for x in CommitmentPrices._fields))
    )
    scheduled = run.by_unit(day, "storage_values", "hour")[-1] > 0  # 0 where it has no rows
    sellers = []
    for terms in market.sellers:
        own = terms.units.columns.unit
        terms = terms.asking(CommitmentPrices(no_load[:, own], hot[:1, own], cold[:1, own]))
        is_left = terms.stores is not None and scheduled[terms.stores.columns.unit].all()
        sellers.append(terms if is_left else terms._replace(stores=None))
    inputs = inputs._replace(commitment=market._replace(sellers=tuple(sellers)))

    site_mw = sum_by(
        mw + run.by_unit(day, "storage_awards", "mw"), index.unit_site, len(index.site_bus)
    )
    price, grid = run.by_name(day, "prices", "bus", index.grid.buses, "price"), index.grid
    flow = run.by_name(day, "flows", "line", [x.name for x in grid.lines], "mw")
    spilled = run.by_site(day, "spilled_mw")
    demand, unserved, load_spilled = (
        run.by_load(day, f"{x}_mw") for x in ("demand", "unserved", "spilled")
    )
    result = MarketResult(
        site_mw=site_mw,
        moved=0 * site_mw,
        site_spilled=side_by_side([spilled, 0 * site_mw[:, homes.stop :]]),
        demand=demand,
        unserved=unserved,
        load_spilled=load_spilled,
        price=price,
        energy=price,
        loss_price=0 * price,
        scarcity=price,
        flow=flow,
        shadow_price=0 * flow,
        fallbacks=0,
        schedule=IsoSchedule(on[:, units] == 1, mw[:, units], pay[:, units], 0 * pay[:, units]),
    )
    if inputs.reserve is not None:
        held, paid = (run.by_unit(day, "reserves", x)[:, units] for x in ("mw", "price"))
        result = result._replace(
            reserve_mw=held, reserve_price=np.max(paid, 1, keepdims=True, initial=0)
        )
    return hold(design.auction, inputs, offers, result), result
