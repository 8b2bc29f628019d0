"""A scan's figures over the whole run: the market's, and each GENCO's."""

from typing import Any

import numpy as np
import pandas as pd

from marketsim.analysis.power.harm import harm_shares
from marketsim.analysis.power.scale import NOISE, denoised, ratio
from marketsim.analysis.power.scan import MarketPowerScan
from marketsim.analysis.power.structure import capacity_mw, hhi
from marketsim.analysis.power.verdict import verdicts
from marketsim.core.arrays import Floats, share

_LEAST_STAKE, _LEAST_JOINT_STAKE = 1e-3, 0.1
"""Shares of the market's turnover. A regret is never set against a profit smaller than this."""
FREE = 0.01
"""MW whose fair ask is below this share of the mean absolute price have no markup in percent."""


class Totals:
    def __init__(self, scan: MarketPowerScan, threshold: float) -> None:
        self._scan, self._threshold, self._least = scan, threshold, scan.least
        self._capacity = np.array([capacity_mw(genco) for genco in scan.scenario.gencos])
        self._mwh = float(scan.every.total("demand_mw"))
        self.level = float(share(scan.every.total("turnover"), self._mwh))
        """The mean absolute price."""
        self._turnover = max(self.level, scan.least) * max(self._mwh, 1.0)
        self._noise = NOISE * scan.least * self._mwh

    def market(self, gencos: pd.DataFrame) -> dict[str, Any]:
        scan, every, compared = self._scan, self._scan.every, self._scan.compared
        load = every.hourly("demand_mw")
        price = np.average(every.hourly("price"), weights=load if load.any() else None)
        uplift = share(compared.total("uplift_on_load"), compared.total("demand_mw"))
        uplift = denoised(uplift, NOISE * self._least)
        uplift_margin = compared.ratio_margin("uplift_on_load", "demand_mw")
        loss, rent = self._money("deadweight_loss"), every.total("congestion_rent")
        stake = max(self._stakes().sum(), _LEAST_JOINT_STAKE * self._turnover)
        paid, consumed = every.total("consumer_payment"), every.total("consumed_mw")
        held = scan.scenario.market.commitment == "iso" or scan.has_blocks
        figures = {
            "price": price,
            "competitive_price": price - uplift,
            "price_paid": paid / abs(consumed) if consumed else 0.0,
            "price_uplift": uplift,
            "lerner": ratio(uplift, np.array(self.level), self._least),
            "consumer_transfer": self._money("consumer_transfer"),
            "contract_transfer": self._money("contract_transfer"),
            "deadweight_loss": max(float(loss), 0.0),
            "welfare_above_benchmark": max(-float(loss), 0.0),
            "congestion_rent": rent,
            "competitive_congestion_rent": denoised(rent - self._money("extra_rent"), self._noise),
            "hhi": hhi(self._capacity, scan.fringe),
            "min_rsi": gencos.min_rsi.min(),
            "min_rsi3": gencos.min_rsi3.min(),
            "distance_from_equilibrium": gencos.regret.sum() / stake,
            "mean_absolute_price": self.level,
            "least_move": self._least,
            "price_uplift_margin": uplift_margin,
            "consumer_transfer_margin": compared.margin("consumer_transfer"),
            "deadweight_loss_margin": compared.margin("deadweight_loss"),
        }
        return {key: float(value) + 0.0 for key, value in figures.items()} | {
            "pivotal_hours": int(every.hourly("pivotal").any(axis=1).sum()),
            "tps_hours": int(every.hourly("fails_tps").any(axis=1).sum()),
            "regret_exact": bool(gencos.regret_exact.all()),
            "harm_exact": scan.harm.sample.is_whole
            and not scan.harm.total("variance").any()
            and not (held and not scan.takers.all()),
            "approximate": held,
            "uncertified": dict(scan.uncertified),
            "threshold": self._threshold,
            "benchmark": scan.benchmark,
            "days_covered": len(every.sample.days),
            "days_compared": len(compared.sample.days),
            "days_analysed": len(scan.on_actual.sample.days),
            "sampled": len(scan.on_actual.sample.days) < scan.scenario.days,
        }

    def gencos(self) -> pd.DataFrame:
        scan = self._scan
        tallies, buses = (scan.on_actual, scan.on_competitive), scan.scenario.grid.buses
        could = verdicts(tallies, buses, self._threshold, self._least)
        table = pd.DataFrame(self._structure() | self._conduct() | self._regret()).join(could)
        for key in ("pivotal_line", "scope", "rivals", "local_bus"):
            table[key] = table[key].astype(object).where(table[key].notna(), None)
        return table.set_axis(pd.Index([x.name for x in scan.scenario.gencos], name="genco"))

    def _structure(self) -> dict[str, Any]:
        every, pivotal = self._scan.every, self._scan.lines.table("pivotal_hours")
        most = pivotal.sort_values("pivotal_hours", ascending=False, kind="stable")
        most = most.dropna().drop_duplicates("genco").set_index("genco")
        names = [genco.name for genco in self._scan.scenario.gencos]
        return {
            "capacity_share": share(self._capacity, self._capacity.sum()),
            "energy_share": share(every.total("sold_mw"), every.total("sold_mw").sum()),
            "min_rsi": every.hourly("rsi").min(axis=0),
            "pivotal_hours": every.hourly("pivotal").sum(axis=0),
            "min_rsi3": every.hourly("rsi3").min(axis=0),
            "tps_hours": every.hourly("fails_tps").sum(axis=0),
            "pivotal_line": [most.line.get(name) for name in names],
            "pivotal_line_hours": [most.pivotal_hours.get(name, 0) for name in names],
        }

    def _conduct(self) -> dict[str, Any]:
        scan, compared = self._scan, self._scan.compared
        mwh, profit = compared.total("auctioned_mw"), scan.every.total("profit")

        def per_mwh(key: str) -> Floats:
            return denoised(share(compared.total(key), mwh), NOISE * self._least)

        free = max(FREE * self.level, self._least)
        transfer = float(self._money("consumer_transfer"))
        harm, harm_margin = harm_shares(scan.harm, transfer, ~scan.takers, self._noise)
        markup = ratio(per_mwh("excess"), per_mwh("fair"), free)
        return {
            "markup": markup,
            "markup_margin": compared.ratio_margin("excess", "fair") + 0 * markup,
            "markup_per_mwh": per_mwh("excess"),
            "markup_over_cost": ratio(per_mwh("excess_over_cost"), per_mwh("cost"), free),
            "sold_mwh": scan.every.total("sold_mw"),
            "withheld_mwh": compared.total("withheld_mw"),
            "withheld_mwh_margin": compared.margin("withheld_mw"),
            "output_gap_mwh": compared.total("output_gap_mw"),
            "physical_withholding_mwh": compared.total("physical_withholding_mw"),
            "store_departure_hours": compared.total("store_departs").round(),
            "harm": denoised(harm, self._noise / len(harm)),
            "harm_margin": harm_margin,
            "profit": profit,
            "competitive_profit": profit - compared.total("extra_profit"),
            "competitive_profit_margin": compared.margin("extra_profit"),
        }

    def _regret(self) -> dict[str, Any]:
        tally = self._scan.on_actual
        regret = np.maximum(tally.total("regret"), 0.0)
        return {
            "regret": regret,
            "regret_margin": tally.margin("regret"),
            "regret_bound": np.maximum(tally.total("regret_bound"), regret),
            "regret_exact": tally.total("searched") == 0,
            "relative_regret": regret / np.maximum(self._stakes(), _LEAST_STAKE * self._turnover),
        }

    def _stakes(self) -> Floats:
        """What each GENCO's regret is a share of: the largest of it and the two profits."""
        earned, regret = (self._scan.on_actual.total(key) for key in ("earned", "regret"))
        return np.asarray(np.abs([earned, earned + regret, regret]).max(axis=0))

    def _money(self, key: str) -> Floats:
        return denoised(self._scan.compared.total(key), self._noise)
