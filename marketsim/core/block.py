"""A block bid, as strategies make them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from marketsim.core.arrays import Floats, read_only
from marketsim.core.errors import InputError
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.unit import Unit


@dataclass(frozen=True, init=False, eq=False)
class Block:
    """A day's output from one unit, sold whole or not at all.

    `mw` is 24 values, or one for every hour. `price` is the least that it must earn per MWh, on
    average over its hours.

    At 20, a block is well below `duopoly`'s price, and all of its 40 x 24 MWh are sold:

    >>> import marketsim
    >>> class Baseload(marketsim.Strategy):
    ...     def bid(self, view):
    ...         return view.cost_offers
    ...
    ...     def bid_blocks(self, view):
    ...         return [marketsim.Block(view.units[0], mw=40, price=20)]
    >>> blocks = marketsim.run("duopoly", overrides={"gencos.G1.strategy": Baseload}).blocks
    >>> print(blocks.mw[blocks.accepted].sum())
    960.0
    """

    unit: str
    mw: Floats
    price: float

    def __init__(self, unit: Unit | str, mw: ArrayLike, price: float) -> None:
        name = unit.name if isinstance(unit, Unit) else unit
        if not isinstance(name, str):
            raise InputError(f"a block's unit must be a Unit or its name, not {unit!r:.60}.")
        try:
            hourly, least = np.array(mw, float), np.array(price, float)
        except (TypeError, ValueError):
            raise InputError(f'the block of "{name}" needs numbers for mw and price.') from None
        if hourly.shape not in ((), (HOURS_PER_DAY,)):
            raise InputError(
                f'the block of "{name}" has MW shaped {hourly.shape}. '
                f"Give {HOURS_PER_DAY} values, with 0 outside its hours."
            )
        if least.size != 1:
            raise InputError(f'the block of "{name}" takes one price for all its hours.')
        if not (np.isfinite(hourly).all() and np.isfinite(least).all()):
            raise InputError(f'the block of "{name}" has a number that is NaN or infinite.')
        if hourly.min() < 0:
            raise InputError(f'the block of "{name}" has negative MW ({hourly.min():g}).')
        hourly = read_only(hourly + np.zeros(HOURS_PER_DAY))
        vars(self).update(unit=str(name), mw=hourly, price=least.item())
