from marketsim import Block, Strategy


class Baseload(Strategy):
    def bid(self, view):
        return view.cost_offers

    def bid_blocks(self, view):
        return [Block(unit, unit.max_mw, unit.cost_linear) for unit in view.units]
