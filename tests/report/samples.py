"""Markets and studies for the report's tests."""

import marketsim
from marketsim import Strategy
from tests.markets import genco, scenario, two_buses

MARKED_UP = {"name": "markup", "markup": 0.5}


def pocket(days=2, **keys):
    """A line brings 50 MW at 10 $/MWh, and the rest comes from a seller asking 1.5 x 20.

    The town wants 30 MW in hour 0, which leaves the line slack, and 60 + the hour after that.
    """
    return scenario(
        genco("Far", 200, 10, bus="A"),
        genco("Near", 100, 20, MARKED_UP, bus="B"),
        demand=[30, *range(61, 84)],
        bus="B",
        network=two_buses(limit_mw=50),
        market={"pricing": "lmp"},
        days=days,
        **keys,
    )


def two_zones(north="North", south="South", link="cable", **keys):
    """The south wants 40 MW until noon and then 100. It can import 50 MW, and 20 on a link."""
    network = two_buses(limit_mw=500)
    network["buses"] = [{"name": "A", "zone": north}, {"name": "B", "zone": south}]
    network["links"] = [
        {"name": link, "from_bus": "A", "to_bus": "B", "limit_mw": 20, "efficiency": 0.9}
    ]
    limit = {"from_zone": north, "to_zone": south, "mw": 50}
    return scenario(
        genco("Far", 200, 10, bus="A"),
        genco("Near", 100, 30, bus="B"),
        demand=[40] * 12 + [100] * 12,
        bus="B",
        network=network,
        market={"pricing": "zonal", "transfer_limits": [limit]},
        **keys,
    )


class Fussy(Strategy):
    """Fails under pay-as-bid with a high markup."""

    markup: float = 0.0

    def bid(self, view):
        if self.markup > 0.3 and view.market.pricing == "pay_as_bid":
            raise ValueError("too <b>greedy</b>")
        return view.cost_offers.scale_prices(1 + self.markup)


def noisy(strategy="marginal_cost", name="G"):
    """One seller at 20 $/MWh, whose profit depends on the seed through real demand."""
    spec = scenario(genco(name, 200, 20, strategy))
    spec["consumers"][0]["forecast_error"] = 0.1
    return spec


def sweep(vary, strategy=MARKED_UP, replications=3, name="G", **options):
    study = {"scenario": noisy(strategy, name), "vary": vary, "replications": replications}
    return marketsim.sweep(study, workers=1, **options)


def trace(figure, name):
    return next(item for item in figure.data if item.name == name)
