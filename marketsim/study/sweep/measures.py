"""The figures that a study takes from each run."""

from collections.abc import Iterable, Sequence
from math import isfinite

from marketsim.analysis.power.measure import power
from marketsim.core.names import name_order
from marketsim.results import Results

_OF_MARKET = (
    *("hhi", "min_rsi", "pivotal_hours", "lerner", "competitive_price", "price_uplift"),
    *("price_paid", "consumer_transfer", "deadweight_loss", "congestion_rent"),
    *("competitive_congestion_rent", "distance_from_equilibrium", "min_rsi3", "tps_hours"),
)
_OF_GENCO = (
    *("capacity_share", "energy_share", "min_rsi", "pivotal_hours", "markup", "withheld_mwh"),
    *("competitive_profit", "regret", "relative_regret", "price_impact", "local_impact"),
    *("harm", "regret_bound", "min_rsi3", "tps_hours", "markup_per_mwh", "markup_over_cost"),
    *("output_gap_mwh", "physical_withholding_mwh"),
)
MEASURES = tuple(dict.fromkeys((*_OF_MARKET, *_OF_GENCO)))
_DIGITS = 12


def outcome_columns(gencos: Iterable[str], measures: Sequence[str]) -> list[str]:
    names = sorted(gencos, key=name_order)
    columns = ["mean_price", "mean_spot_price", *(f"profit_{x}" for x in names), "unserved_mwh"]
    for measure in measures:
        columns += [measure] if measure in _OF_MARKET else []
        columns += [f"{measure}_{name}" for name in names] if measure in _OF_GENCO else []
    return columns


def figures_of(results: Results, measures: Sequence[str]) -> dict[str, float]:
    """Return a run's outcomes, without those that are undefined."""
    summary = results.summary()
    day_ahead, spot = summary["markets"]["day_ahead"], summary["markets"]["spot"]
    figures = {
        "mean_price": day_ahead["load_weighted_price"],
        "mean_spot_price": spot["load_weighted_price"],
        **{f"profit_{name}": genco["profit"] for name, genco in summary["gencos"].items()},
        "unserved_mwh": spot["unserved_mwh"],
    }
    if measures:
        report = power(results)
        figures |= {name: report.market[name] for name in measures if name in _OF_MARKET}
        for name in set(measures) & set(_OF_GENCO):
            figures |= {f"{name}_{genco}": x for genco, x in report.gencos[name].items()}
    return {
        name: float(f"{value:.{_DIGITS}g}") + 0.0
        for name, value in sorted(figures.items())
        if value is not None and isfinite(value)
    }
