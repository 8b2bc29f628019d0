"""A finished fit, scored on the weeks that it saw and on those that it did not."""

from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from marketsim.analysis.calibration.fit import Fit
from marketsim.analysis.calibration.score import Score, score
from marketsim.analysis.calibration.target import PriceChoice, training_hours
from marketsim.core.arrays import Floats


@dataclass(frozen=True, eq=False)
class Calibration:
    """What `marketsim.calibrate` returns. Every figure comes from a real run."""

    train_mae: float
    test_mae: float
    unfitted_train_mae: float
    unfitted_test_mae: float
    fitted: dict[str, Any]
    """The values found. It is empty if no candidate beat the scenario as it was."""
    train: Score
    test: Score
    runs: int
    market: str
    bus: str | None
    currency: str
    scenario: Path | None
    """The fitted scenario's file, if one was written."""
    prices: pd.DataFrame = field(repr=False)
    """hour, simulated, unfitted, observed, train."""

    @classmethod
    def of(
        cls, fit: Fit, observed: Floats, choice: PriceChoice, file: Path | None
    ) -> "Calibration":
        seen, after, before = training_hours(len(observed)), fit.best.prices, fit.unfitted.prices
        train, test = score(after, observed, seen), score(after, observed, ~seen)
        columns = {"simulated": after, "unfitted": before, "observed": observed, "train": seen}
        return cls(
            train_mae=train.mae,
            test_mae=test.mae,
            unfitted_train_mae=score(before, observed, seen).mae,
            unfitted_test_mae=score(before, observed, ~seen).mae,
            fitted=fit.best.values,
            train=train,
            test=test,
            runs=fit.runs,
            market=choice.market,
            bus=choice.bus,
            currency=fit.best.scenario.currency,
            scenario=file,
            prices=pd.DataFrame({"hour": np.arange(len(observed)), **columns}),
        )

    def to_dict(self) -> dict[str, Any]:
        """Return all but `prices` as plain data."""
        plain = {name: value for name, value in vars(self).items() if name != "prices"}
        scenario = self.scenario and str(self.scenario)
        return plain | {
            "train": asdict(self.train),
            "test": asdict(self.test),
            "scenario": scenario,
        }
