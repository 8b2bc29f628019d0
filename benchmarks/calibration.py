"""Calibrate a real market, and score it on the unseen weeks: python -m benchmarks.calibration"""

import argparse
from pathlib import Path
from time import perf_counter, process_time

import marketsim
from benchmarks.real_markets import DATA
from marketsim.cli.progress import day_progress

TARGET_MAE = 4.7
TARGET_SECONDS = 600


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="?", type=Path, default=DATA)
    parser.add_argument("--keep-trade", action="store_true", help="fit only the shifts")
    parser.add_argument("--out", type=Path, help="keep the fitted scenario here")
    options = parser.parse_args()
    folder = options.data / "germany_2019"
    if not folder.is_dir():
        print(f"Skipped: {folder} is absent.")
        return
    started, used = perf_counter(), process_time()
    with day_progress() as on_step:
        found = marketsim.calibrate(
            folder / "scenario.yaml",
            folder / "observed.csv",
            "price",
            options.out,
            trade=not options.keep_trade,
            on_step=on_step,
        )
    seconds, cpu = perf_counter() - started, process_time() - used
    print(f"even weeks: {found.unfitted_train_mae:.2f} unfitted, {found.train_mae:.2f} fitted")
    print(f"odd weeks:  {found.unfitted_test_mae:.2f} unfitted, {found.test_mae:.2f} fitted")
    print(f"  target {TARGET_MAE}; deviation {found.test.sd:.1f} of {found.test.observed_sd:.1f}")
    print(f"{found.runs} runs in {seconds:.0f} s (target {TARGET_SECONDS}), {cpu:.0f} s of CPU")
    print(found.fitted)


if __name__ == "__main__":
    main()
