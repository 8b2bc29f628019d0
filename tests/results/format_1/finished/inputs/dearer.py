from marketsim import Strategy


class Dearer(Strategy):
    extra: float = 0.0

    def bid(self, view):
        return view.cost_offers.shift_prices(self.extra)
