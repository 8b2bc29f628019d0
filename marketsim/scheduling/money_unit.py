"""The unit of money in which a site is scheduled, so that its currency does not matter."""

from math import log2

# The penalties and tolerances of scheduling suit prices per MWh in this range.
_ORDINARY_PRICES = 1.0, 1e4
_TYPICAL_PRICE = 64.0


def money_unit(price_level: float) -> float:
    """Return the amount of money that counts as 1, given about the dearest price per MWh.

    It is a power of two, so dividing by it rounds nothing, and equal costs stay tied.
    """
    lowest, highest = _ORDINARY_PRICES
    if price_level == 0 or lowest <= price_level <= highest:
        return 1.0
    return 2.0 ** round(log2(price_level / _TYPICAL_PRICE))
