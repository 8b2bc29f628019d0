"""RTS-GMLC committed by the ISO, beside the PLEXOS solution, and then with the actual wind.

python -m benchmarks.iso_market [DATA]

DATA holds rts_gmlc/, with scenario.yaml, series.csv and plexos/. Without it, nothing is run.
"""

import argparse
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from benchmarks.real_markets import DATA
from benchmarks.timing import timed, use_one_core

if TYPE_CHECKING:
    from marketsim import Results

_HEADS = "cost, $M | starts | mean price | deviation | mean difference from PLEXOS | make-whole, $M"


def with_actual_wind(folder: Path) -> dict[str, Any]:
    """The overrides that give each wind farm its real-time output."""
    from marketsim.io import read_scenario_document

    columns = (folder / "series.csv").read_text().partition("\n")[0].split(",")
    overrides = {}
    for genco in read_scenario_document(folder / "scenario.yaml").data["gencos"]:
        for unit in genco["units"]:
            series = unit.get("availability")
            if isinstance(series, dict) and (actual := f"{series['column']}_actual") in columns:
                key = f"gencos.{genco['name']}.units.{unit['name']}.actual_availability"
                overrides[key] = series | {"file": str(folder / series["file"]), "column": actual}
    return overrides


def compare(folder: Path) -> None:
    import pandas as pd

    import marketsim

    cost, on, price = (
        pd.read_csv(folder / "plexos" / f"{x}.csv", index_col=0).reset_index(drop=True)
        for x in ("cost", "commitment", "price")
    )
    cases = {
        "restricted prices": {},
        "relaxed prices": {"market.commitment_pricing": "relaxed"},
        "actual wind": with_actual_wind(folder),
    }
    print(f"| RTS-GMLC | {_HEADS} | shed in spot | largest gap | violations | s |")
    print("| --- " * 11 + "|")
    for name, overrides in cases.items():
        run = partial(marketsim.run, overrides={"market.commitment": "iso"} | overrides)
        results, seconds = timed(partial(run, folder / "scenario.yaml"))
        if not overrides:
            figures = f"{cost.to_numpy().sum() / 1e6:.2f} | {_starts(results, on)}"
            print(f"| PLEXOS | {figures} | {_spread(price)} |" + " |" * 6)
        print(f"| {name} | {_figures(results, price)} | {seconds:.0f} |", flush=True)


def _figures(results: "Results", peer_price: Any) -> str:
    import marketsim

    summary, ahead = results.summary(), results.prices.query("market == 'day_ahead'")
    cost = -results.accounts.query("item in ('fuel', 'startup')").amount.sum()
    on = results.output.pivot(index="hour", columns="unit", values="on").astype(int)
    price, spot = (
        ahead.pivot(index="hour", columns="bus", values="price"),
        summary["markets"]["spot"],
    )
    assert summary["commitment"] is not None
    return (
        f"{cost / 1e6:.2f} | {_starts(results, on)} | {_spread(price)} "
        f"| {(price - peer_price).abs().to_numpy().mean():.1f} "
        f"| {summary['funded_by_load']['make_whole'] / 1e6:.2f} "
        f"| {spot['unserved_mwh'] / spot['demand_mwh']:.3%} "
        f"| {summary['commitment']['largest_gap']:.2%} | {len(marketsim.audit(results))}"
    )


def _starts(results: "Results", on: Any) -> int:
    thermal = [x.name for genco in results.scenario.gencos for x in genco.units if x.hot_start_cost]
    return int((on[thermal].diff() > 0).to_numpy().sum())


def _spread(price: Any) -> str:
    return f"{price.to_numpy().mean():.1f} | {price.to_numpy().std():.1f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="?", type=Path, default=DATA)
    folder = parser.parse_args().data.resolve() / "rts_gmlc"
    use_one_core()
    if folder.is_dir():
        compare(folder)
    else:
        print(f"{folder} is absent, so nothing is run.")


if __name__ == "__main__":
    main()
