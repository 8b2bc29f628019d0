"""A sweep's results: a row for each run, and means over the replications."""

from collections.abc import Iterable
from math import prod
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from marketsim.core.arrays import Floats
from marketsim.core.errors import InputError
from marketsim.study.storage.record import Entry, StudyRecord


class Sweep:
    """What `marketsim.sweep` returns, and `marketsim.load_study` for a sweep's folder.

    Attributes:
        name: the study's name.
        folder: where it is stored, or None.
        keys: the varied keys. Their values are numbers or text; a list or a mapping is YAML text.
        outcomes: the columns of figures: `mean_price`, `mean_spot_price`, `profit_<GENCO>`,
            `unserved_mwh`, and the measures asked for.
        replications: the number of runs of each variant.
        runs: a row for each planned run, as in `summary.csv`: the keys, `replication`, `seed`,
            the outcomes, `status` (`ok`, `failed` or `pending`) and `error`.
    """

    def __init__(self, record: StudyRecord, entries: Iterable[Entry], folder: Path | None) -> None:
        self.name, self.folder = record.name, folder
        self.keys, self.outcomes = tuple(record.vary), tuple(record.outcomes)
        self.replications = len(record.seeds)
        self.runs = _runs(record, entries)
        self.record = record

    @property
    def failed(self) -> int:
        """The number of runs that ended in an error."""
        return int((self.runs["status"] == "failed").sum())

    @property
    def complete(self) -> bool:
        """Whether no run is still pending."""
        return not (self.runs["status"] == "pending").any()

    def means(self, confidence: float = 0.95) -> pd.DataFrame:
        """Return a row for each variant and outcome: the keys, outcome, runs, mean, low, high.

        `runs` counts the replications that gave the figure. `low` and `high` bound Student's t
        interval for the mean, and are NaN with fewer than two.
        """
        count = len(self.outcomes)
        values = self.runs[list(self.outcomes)].to_numpy(float)
        samples = values.reshape(-1, self.replications, count).transpose(0, 2, 1)
        variants = self.runs[list(self.keys)].iloc[:: self.replications]
        labels = variants.loc[variants.index.repeat(count)].reset_index(drop=True)
        return labels.assign(
            outcome=list(self.outcomes) * len(variants),
            **intervals(samples.reshape(-1, self.replications), confidence),
        )

    def to_dict(self) -> dict[str, Any]:
        """Return the counts and the means as plain data, with None for what is undefined."""
        means, count = plain_rows(self.means()), len(self.outcomes)
        variants = [
            {
                "values": {key: means[first][key] for key in self.keys},
                "outcomes": {
                    row["outcome"]: {key: row[key] for key in ("runs", "mean", "low", "high")}
                    for row in means[first : first + count]
                },
            }
            for first in range(0, len(means), count)
        ]
        return self._counts() | {"variants": variants}

    def __repr__(self) -> str:
        done = int((self.runs["status"] == "ok").sum())
        where = "memory" if self.folder is None else self.folder
        return f"<{type(self).__name__}: {done} of {len(self.runs)} runs ok, in {where}>"

    def _counts(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "runs": len(self.runs),
            "replications": self.replications,
            "failed": self.failed,
            "complete": self.complete,
        }


def intervals(samples: Floats, confidence: float) -> dict[str, Any]:
    """Each row's count, mean, and mean -+ t s / sqrt(n). NaN stands for a missing sample."""
    if not 0 < confidence < 1:
        raise InputError(f"the confidence ({confidence:g}) must be above 0 and below 1.")
    count = np.isfinite(samples).sum(axis=1)
    # Measured from one of the samples, so that equal ones give exactly their value and no width.
    origin = np.fmax.reduce(samples, axis=1)
    with np.errstate(invalid="ignore", divide="ignore"):
        mean = origin + np.nansum(samples - origin[:, None], axis=1) / count
        variance = np.nansum((samples - mean[:, None]) ** 2, axis=1) / (count - 1)
        half = stdtrit(count - 1, (1 + confidence) / 2) * np.sqrt(variance / count)
    return {"runs": count, "mean": mean, "low": mean - half, "high": mean + half}


def plain_rows(frame: pd.DataFrame) -> list[dict[Any, Any]]:
    return frame.astype(object).where(frame.notna(), None).to_dict("records")


def _runs(record: StudyRecord, entries: Iterable[Entry]) -> pd.DataFrame:
    figures = np.full((record.size, len(record.outcomes)), np.nan)
    status, error = np.full(record.size, "pending", object), np.full(record.size, "", object)
    for entry in entries:
        figures[entry.run] = [entry.figures.get(name, np.nan) for name in record.outcomes]
        status[entry.run] = "ok" if entry.error is None else "failed"
        error[entry.run] = entry.error or ""
    shape = [*map(len, record.vary.values()), len(record.seeds)]
    *choices, replication = (
        np.arange(record.size) // prod(shape[axis + 1 :]) % length
        for axis, length in enumerate(shape)
    )
    labels = {
        key: pd.Series(values).to_numpy()[choice]
        for (key, values), choice in zip(record.vary.items(), choices, strict=True)
    }
    return pd.DataFrame(
        labels
        | {"replication": replication, "seed": pd.Series(record.seeds).to_numpy()[replication]}
        | dict(zip(record.outcomes, figures.T, strict=True))
        | {"status": status, "error": error}
    )
