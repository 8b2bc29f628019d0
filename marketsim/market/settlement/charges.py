"""Every item of the accounts. Settlement and `what_if` both sum these, and nothing else."""

from collections.abc import Callable
from functools import partial

import numpy as np

from marketsim.core.arrays import Floats
from marketsim.market.settlement.charge import Charge, funded_by_load
from marketsim.market.settlement.ledger import Buyers, ContractSales, Ledger, Trades

_Standard = partial(Charge, smooth=True)


def _net(ledger: Ledger, revenue: Floats, trades: Trades) -> Floats:
    sold = ledger.owners.by_site(revenue)
    if not trades.load_mw.size:
        return sold
    return sold - ledger.owners.by_load(trades.load_mw * trades.load_price)


def _day_ahead(ledger: Ledger) -> Floats:
    trades = ledger.day_ahead
    revenue = ledger.auction.revenue(ledger.offers, ledger.firm, trades.site_mw, trades.site_price)
    return _net(ledger, revenue, trades)


def _shed_day_ahead(ledger: Ledger, buyers: Buyers, _: Floats) -> Floats:
    refund = buyers.day_ahead.result.unserved * ledger.day_ahead.load_price
    return ledger.owners.add(refund, buyers.parties.of_load)


def _spot(ledger: Ledger) -> Floats | None:
    trades = ledger.spot
    return None if trades is None else _net(ledger, trades.site_mw * trades.site_price, trades)


def _shed_in_spot(ledger: Ledger, buyers: Buyers, _: Floats) -> Floats:
    assert ledger.spot is not None
    refund = (buyers.spot.unserved - buyers.day_ahead.result.unserved) * ledger.spot.load_price
    return ledger.owners.add(refund, buyers.parties.of_load)


def _bilateral(item: str, paid: Callable[[ContractSales], Floats]) -> Charge:
    """An item that each contract's buyer pays its seller."""

    def amount(ledger: Ledger) -> Floats | None:
        return ledger.contracts and ledger.owners.by_contract(paid(ledger.contracts))

    def other_side(ledger: Ledger, buyers: Buyers, _: Floats) -> Floats:
        assert ledger.contracts is not None
        return -ledger.owners.add(paid(ledger.contracts), buyers.parties.buyer)

    return _Standard(item, True, amount, other_side, holders=("bilateral",))


def _contract(sales: ContractSales) -> Floats:
    return (sales.price - sales.financial * sales.day_ahead_price) * sales.mw


def _cfd(sales: ContractSales) -> Floats:
    return sales.cfd_factor * (sales.day_ahead_price - sales.price) * sales.mw


def _reserve(ledger: Ledger) -> Floats:
    if ledger.reserve_pay is not None:
        return ledger.owners.by_unit(ledger.reserve_pay)
    spare = ledger.owners.by_unit(ledger.available_mw) - ledger.owners.by_unit(ledger.output_mw)
    return ledger.hourly(ledger.auction.index.market.reserve_price) * np.maximum(spare, 0.0)


def _curtailment(ledger: Ledger) -> Floats | None:
    if ledger.moved is None:
        return None
    factor = ledger.auction.index.market.curtailment_factor
    return -ledger.owners.by_site(factor * ledger.willingness * ledger.moved)


def _redispatch(ledger: Ledger) -> Floats | None:
    return None if ledger.move_pay is None else ledger.owners.by_site(ledger.move_pay)


def _make_whole(ledger: Ledger) -> Floats | None:
    return None if ledger.make_whole is None else ledger.owners.by_unit(ledger.make_whole)


def _cost(ledger: Ledger, cost: Floats | None) -> Floats | None:
    return None if cost is None else -ledger.owners.by_unit(cost)


def _carbon(ledger: Ledger) -> Floats:
    emitted = 0.0 if ledger.co2_t is None else ledger.owners.by_unit(ledger.co2_t)
    price = ledger.hourly(ledger.auction.index.market.carbon_price)
    return price * (ledger.owners.allowance_t - emitted)


CHARGES = [
    _Standard("day_ahead", True, _day_ahead, _shed_day_ahead, holders=("traders", "iso")),
    _Standard("spot", True, _spot, _shed_in_spot, holders=("traders", "iso")),
    _bilateral("contract", _contract),
    _bilateral("cfd", _cfd),
    _Standard(
        "reserve",
        True,
        _reserve,
        funded_by_load,
        applies=lambda market, _: bool(market.reserve_mw or market.reserve_price.values.any()),
    ),
    _Standard("curtailment", True, _curtailment, applies=lambda _, rule: rule.uses_willingness),
    Charge("redispatch", True, _redispatch, funded_by_load, applies=lambda _, x: x.pays_moves),
    Charge(
        "make_whole", True, _make_whole, funded_by_load, applies=lambda x, _: x.commitment == "iso"
    ),
    _Standard("fuel", False, lambda ledger: _cost(ledger, ledger.running_cost)),
    _Standard("startup", False, lambda ledger: _cost(ledger, ledger.start_cost)),
    _Standard(
        "carbon", False, _carbon, applies=lambda market, _: bool(market.carbon_price.values.any())
    ),
]


def items(transfer: bool | None = None) -> list[str]:
    """Name every item, or only the transfers, or only the real costs."""
    return [charge.item for charge in CHARGES if transfer in (None, charge.transfer)]


def profit(charges: tuple[Charge, ...], ledger: Ledger) -> Floats:
    """The (..., hours) sum of all items, for a ledger of one seller."""
    first, *rest = (x for charge in charges if (x := charge.amount(ledger)) is not None)
    return sum(rest, first)[..., 0]
