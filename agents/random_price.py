"""A rival known only by the spread of its prices, as in Boonchuay et al. (2010)."""

from pydantic import Field

from marketsim import MarketView, Offers, Strategy


class RandomPrice(Strategy):
    """Draw each unit's price for each hour from a normal distribution.

    With `mean`, all of a unit's capacity is one block at the drawn price. Without it, the unit's
    cost curve is shifted by a draw around zero. `sd` is the standard deviation in $/MWh.
    """

    mean: float | None = None
    sd: float = Field(default=2.0, ge=0)

    def bid(self, view: MarketView) -> Offers:
        offers = view.cost_offers
        column = {unit.name: number for number, unit in enumerate(view.units)}
        by_unit = view.rng.normal(0.0, self.sd, view.available_mw.shape)
        noise = by_unit[:, [column[name] for name in offers.unit]]
        if self.mean is None:
            return offers.shift_prices(noise)
        return offers.with_prices(self.mean + noise)
