"""An imported PyPSA network beside PyPSA, on one core: python -m benchmarks.importing NETWORK

NETWORK is a netCDF file or a CSV folder of whole days, such as PyPSA's scigrid-de. Each side
works in a fresh process, and times are CPU seconds. Each first solves once untimed, which loads its
compiled code and late imports. The time is then that of reading the files and solving: for us
`marketsim.run` on the imported scenario, with its spot market and accounts, and for PyPSA `Network`
and `optimize`, handed to HiGHS in memory. The costs and all prices must agree.
"""

import argparse
from pathlib import Path

from benchmarks.processes import ROOT, Json, call
from benchmarks.timing import timed, use_one_core


def run_imported(path: str) -> Json:
    import marketsim

    scenario, importing = timed(lambda: marketsim.import_market(path, "imported"))
    marketsim.run(scenario)
    results, seconds = timed(lambda: marketsim.run(scenario))
    prices, accounts = results.prices.query("market == 'day_ahead'"), results.accounts
    return {
        "seconds": seconds,
        "importing": importing,
        "cost": -accounts.amount[accounts["item"].isin(["fuel", "startup"])].sum(),
        "prices": {str(bus): rows.price.tolist() for bus, rows in prices.groupby("bus")},
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("network", type=Path)
    parser.add_argument("--peers", type=Path, default=ROOT / ".venv-peers", help="their venv")
    options = parser.parse_args()
    path, python = str(options.network.absolute()), options.peers.absolute() / "bin" / "python"
    use_one_core()
    ours = call("importing:run_imported", path=path)
    theirs = call("outside.with_pypsa:optimize", str(python), path=path)
    gap = max(
        abs(one - other)
        for bus, prices in ours["prices"].items()
        for one, other in zip(prices, theirs["prices"][bus], strict=False)
    )
    print(f"importing once  {ours['importing']:6.2f} s")
    for name, side in (("marketsim", ours), ("PyPSA", theirs)):
        print(f"{name:16}{side['seconds']:6.2f} s, cost {side['cost']:,.2f}")
    print(f"{theirs['seconds'] / ours['seconds']:.1f} times faster; prices differ by {gap:.0e}")
    if not (gap <= 1e-3 and abs(ours["cost"] - theirs["cost"]) <= 1e-7 * abs(theirs["cost"])):
        raise SystemExit("The answers differ.")


if __name__ == "__main__":
    main()
