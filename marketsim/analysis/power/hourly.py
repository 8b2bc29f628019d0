"""A scan's figures hour by hour, on the days that have best responses."""

from functools import partial

import numpy as np
import pandas as pd

from marketsim.analysis.power.scale import ratio
from marketsim.analysis.power.scan import MarketPowerScan
from marketsim.analysis.power.totals import FREE
from marketsim.core.arrays import Floats, share
from marketsim.core.hourly import HOURS_PER_DAY

_LEAST_BASE = 0.1
"""An hour's share is taken of its own price, but of no less than this much of the run's mean."""


def hourly_frames(scan: MarketPowerScan, level: float) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The market's and the GENCOs'. `level` is the run's mean absolute price."""
    days, names = scan.on_actual.sample.days, [genco.name for genco in scan.scenario.gencos]
    hours = (HOURS_PER_DAY * np.array(days)[:, None] + np.arange(HOURS_PER_DAY)).ravel()
    every, compared, tried = (
        partial(tally.hourly, days=days) for tally in (scan.every, scan.compared, scan.on_actual)
    )

    def of_price(change: Floats, price: Floats) -> Floats:
        return ratio(change, np.maximum(np.abs(price), _LEAST_BASE * level), scan.least)

    market = {
        "hour": hours,
        **{key: every(key) for key in ("consumer_payment", "consumed_mw")},
        **{key: compared(key) for key in ("consumer_transfer", "deadweight_loss")},
        "congestion_rent": every("congestion_rent"),
        "competitive_congestion_rent": every("congestion_rent") - compared("extra_rent"),
        **{key: every(key) for key in ("demand_mw", "price")},
        "competitive_price": every("price") - compared("uplift"),
        "hhi": every("hhi"),
        "lerner": of_price(compared("uplift"), every("price")),
        "min_rsi": every("rsi").min(axis=1),
        "min_rsi3": every("rsi3").min(axis=1),
    }
    excess, fair = (share(compared(key), compared("auctioned_mw")) for key in ("excess", "fair"))
    each = {
        **{key: every(key) for key in ("mw", "rsi")},
        "withheld_mw": compared("withheld_mw"),
        "profit": every("profit"),
        "regret": tried("regret"),
        "markup": ratio(excess, fair, max(FREE * level, scan.least)),
        "price_impact": of_price(tried("hourly_move"), tried("hourly_level")),
        "rsi3": every("rsi3"),
        **{key: compared(key) for key in ("output_gap_mw", "physical_withholding_mw")},
    }
    labels = {"hour": hours.repeat(len(names)), "genco": names * len(hours)}
    return pd.DataFrame(market), pd.DataFrame(labels | {k: x.ravel() for k, x in each.items()})
