"""A trained bidder."""

from marketsim import MarketView, Offers, Policy, Strategy


class Trained(Strategy):
    """Bid as a policy from `marketsim train` says. It learns no more."""

    file: Policy
    genco: str | None = None
    """Whose policy to follow, where the file has several and none bears this GENCO's name."""

    def bid(self, view: MarketView) -> Offers:
        return self.file.offers(view, self.genco)
