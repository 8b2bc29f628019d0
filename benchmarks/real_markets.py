"""Real fleets with every seller competitive, beside real prices and a PLEXOS solution.

python -m benchmarks.real_markets [DATA]

DATA holds germany_2019/ and rts_gmlc/, each with a scenario.yaml. Without it, nothing is run.
"""

import argparse
from pathlib import Path

from benchmarks.timing import timed, use_one_core

DATA = Path(__file__).parents[2] / "shared" / "data" / "markets"


def germany(folder: Path) -> None:
    import marketsim
    from marketsim.io import load_scenario

    file = folder / "scenario.yaml"
    marketsim.run(file, overrides={"days": 2})  # so that no compiling is timed
    _, loading = timed(lambda: load_scenario(file))
    results, seconds = timed(lambda: marketsim.run(file))
    score = marketsim.backtest(results, folder / "observed.csv", "price")
    profit = results.profit[[genco.name for genco in results.scenario.gencos]]
    print("| Germany | figure | target |\n| --- | --- | --- |")
    print(f"| mean absolute error | {score.mae:.2f} | at most 6.6 |")
    print(f"| deviation | {score.sd:.2f} | at least 7 |")
    print(f"| correlation | {score.correlation:.2f} | |")
    print(f"| owners' losses | {abs(profit[profit < 0].sum()):,.0f} | under 5,000,000 |")
    print(f"| loading, s | {loading:.1f} | under 2 |")
    print(f"| the year, loading included, s | {seconds:.0f} | about 60 |")
    print(f"| violations found by the audit | {len(marketsim.audit(results))} | 0 |\n")


def rts_gmlc(folder: Path) -> None:
    import pandas as pd

    import marketsim
    from marketsim.io import read_scenario_document

    document = read_scenario_document(folder / "scenario.yaml")
    network = document.data["network"]
    network["buses"] = [bus["name"] for bus in network["buses"]]  # there are no zones or links
    del network["links"]
    results = marketsim.run(document)
    units = [unit for genco in results.scenario.gencos for unit in genco.units]
    thermal = [unit.name for unit in units if unit.hot_start_cost]
    peer = {
        x: pd.read_csv(folder / "plexos" / f"{x}.csv", index_col=0)
        for x in ("commitment", "cost", "price")
    }
    ours = results.output.pivot(index="hour", columns="unit", values="on").astype(int)
    rows = {
        "PLEXOS": (peer["cost"].to_numpy().sum(), peer["commitment"], peer["price"].to_numpy()),
        "marketsim": (
            -results.accounts.query("item in ('fuel', 'startup')").amount.sum(),
            ours,
            results.prices.query("market == 'day_ahead'").price.to_numpy(),
        ),
    }
    print("| RTS-GMLC | cost, $M | starts | mean price | deviation |\n" + "| --- " * 5 + "|")
    for name, (cost, on, price) in rows.items():
        starts = (on[thermal].diff() > 0).to_numpy().sum()
        print(f"| {name} | {cost / 1e6:.2f} | {starts} | {price.mean():.1f} | {price.std():.1f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="?", type=Path, default=DATA)
    data = parser.parse_args().data
    use_one_core()
    for measure, name in ((rts_gmlc, "rts_gmlc"), (germany, "germany_2019")):
        if (data / name).is_dir():
            measure(data / name)
        else:
            print(f"{data / name} is absent, so it is left out.")


if __name__ == "__main__":
    main()
