"""The rows of the tables that only some market designs fill."""

from collections.abc import Iterator

import numpy as np

from marketsim.clearing import after_outage
from marketsim.core.arrays import Floats, Ints, spread
from marketsim.market.blocks.bids import BlockAwards
from marketsim.market.commitment.terms import CommitmentMarket, IsoSchedule
from marketsim.market.index import MarketIndex, names
from marketsim.market.records import DayAhead, MarketResult
from marketsim.market.supply import Supply
from marketsim.results import RowBlock


def segment_rows(
    index: MarketIndex, table: str, hours: Ints, supply: Supply, **more: str
) -> RowBlock:
    """A row for each segment that has any MW."""
    labels = dict(zip(("unit", "bus", "genco"), index.labels(supply), strict=True))
    arrays = (spread(array, (len(hours), len(supply.site))) for array in supply.curve)
    values = dict(zip(("mw", "price_from", "price_to"), arrays, strict=True))
    return RowBlock(table, hours, {**more, **labels}, values, values["mw"] > 0)


def _proof(hours: Ints, proof: Floats) -> RowBlock:
    """The row of a day's (1, 3) cost, bound and gap."""
    values = dict(zip(("cost", "bound", "gap"), proof.T[..., None], strict=True))
    return RowBlock("commitment_gaps", hours[:1], {}, values)


class DesignRows:
    def __init__(self, index: MarketIndex) -> None:
        self._index, units, borders = index, index.whole(0).units, index.areas.borders
        genco = index.site_genco[index.unit_site[units]]
        self._units = {"genco": genco, "unit": index.unit_names[units]}
        self._borders = {
            "from_zone": names([border.from_zone for border in borders]),
            "to_zone": names([border.to_zone for border in borders]),
        }
        self._lines = names([line.name for line in index.grid.lines])

    def of_day(self, hours: Ints, day_ahead: DayAhead, spot: MarketResult) -> Iterator[RowBlock]:
        inputs, result = day_ahead.inputs, day_ahead.result
        yield from self._market(hours, "day_ahead", result)
        yield from self._market(hours, "spot", spot)
        if day_ahead.blocks is not None:
            yield self._blocks(hours, awards := day_ahead.blocks)
            yield _proof(hours, np.array([[awards.cost, awards.bound, awards.gap]]))
        if isinstance(inputs.commitment, CommitmentMarket) and result.schedule is not None:
            yield from self._commitment(hours, inputs.commitment, result.schedule)
        if inputs.redispatch is not None:
            curves = inputs.redispatch.completed(day_ahead.offers)
            yield segment_rows(self._index, "redispatch_offers", hours, curves)
        if inputs.reserve and result.reserve_mw is not None and result.reserve_price is not None:
            offers, shape = inputs.reserve.offers, result.reserve_mw.shape
            held = {"mw": result.reserve_mw, "price": spread(result.reserve_price, shape)}
            yield RowBlock("reserves", hours, self._units, held)
            offered = {"mw": offers.mw, "price": offers.price}
            yield RowBlock("reserve_offers", hours, self._units, offered, offers.mw > 0)

    def _blocks(self, hours: Ints, awards: BlockAwards) -> RowBlock:
        """Each unit's blocks of a day are numbered from 0."""
        mw, price, _, unit, _ = awards.bids
        number = np.arange(len(unit)) - unit.searchsorted(unit)
        values = {"block": number, "mw": mw, "price": price, "accepted": awards.accepted}
        values = {name: np.broadcast_to(x, mw.shape) for name, x in values.items()}
        labels = {name: x[unit] for name, x in self._units.items()}
        return RowBlock("blocks", hours, labels, values, mw > 0)

    def _commitment(
        self, hours: Ints, market: CommitmentMarket, schedule: IsoSchedule
    ) -> Iterator[RowBlock]:
        assert schedule.proof is not None and schedule.stored_value is not None
        index, units = self._index, market.units
        values = {"on": schedule.on, "mw": schedule.mw, "firm_mw": units.firm_mw}
        for name, price in units.prices._asdict().items():
            values[f"{name}_price"] = spread(price, schedule.mw.shape)
        yield RowBlock(
            "commitments", hours, self._units, values | {"make_whole": schedule.make_whole}
        )
        yield _proof(hours, schedule.proof)
        if (stores := market.stores) is not None:
            unit, site = stores.columns
            labels = {"genco": index.site_genco[site], "unit": index.unit_names[unit]}
            yield RowBlock("storage_values", hours, labels, {"price": schedule.stored_value})

    def _market(self, hours: Ints, market: str, result: MarketResult) -> Iterator[RowBlock]:
        index, borders = self._index, slice(self._index.areas.n_links, None)
        if index.areas.borders and result.sent is not None and result.sent_shadow_price is not None:
            mw, worth = result.sent[:, borders], result.sent_shadow_price[:, borders]
            values = {"mw": mw, "shadow_price": worth}
            yield RowBlock("transfers", hours, {"market": market, **self._borders}, values)
        if result.move_price is not None:
            labels = {"bus": index.bus_names}
            prices = {"price": result.move_price}
            yield RowBlock("redispatch_prices", hours, {"market": market, **labels}, prices)
        if result.outage_limit is not None and result.outage_limit.any():
            yield self._contingencies(hours, market, result)

    def _contingencies(self, hours: Ints, market: str, result: MarketResult) -> RowBlock:
        """A column for each limit that has a shadow price in some hour."""
        assert result.outage_limit is not None and result.outage_price is not None
        hour, place = result.outage_limit.nonzero()
        limits, column = np.unique(result.outage_limit[hour, place], return_inverse=True)
        worth = np.zeros((len(hours), len(limits)))
        worth[hour, column] = result.outage_price[hour, place]
        numbers = np.broadcast_to(limits.astype(np.int64), worth.shape)
        line, lost, mw = after_outage(self._index.network, result.flow, numbers)
        labels = {"line": self._lines[line[0]], "outage": self._lines[lost[0]]}
        values = {"mw": mw, "shadow_price": worth}
        return RowBlock("contingencies", hours, {"market": market, **labels}, values, worth > 0)
