"""A test of punishment: each seed's days, and their means."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.polynomial.polynomial import polyval
from scipy.optimize import brentq

from marketsim.analysis.equilibrium.alike import hour_links
from marketsim.analysis.punishment.branch import DayTotals
from marketsim.analysis.punishment.impulse import Deviation, Impulse
from marketsim.core.arrays import Floats
from marketsim.core.scenario import Scenario
from marketsim.study.punishment.verdict import LEAST_HARM, Evidence
from marketsim.study.sweep.tables import intervals, plain_rows

_SAME = 1e-6
"""A change below this share of a seed's largest price, or profit, is none."""
_SUMS = ["gain", "later", "net", "reaction"]


class Punishment:
    """What `marketsim.punishment` returns. A change is the forced run less the unforced one.

    Attributes:
        name, currency: the scenario's.
        genco, day, horizon, discount, then: as they were given, or chosen by default.
        days: a row for each `seed` and day `after` the deviation, from 0. It has the `price`, the
            deviator's `profit` and the `rivals_profit` of the unforced run, and the change in
            each. `reaction_price` and `reaction_profit` are what the rivals' changed offers alone
            do to the first two.
        seeds: a row for each `seed`: the deviator's `expected_gain` and real `gain` on the day,
            the discounted change in its `later` profits, their sum `net`, and the discounted
            `reaction`; and whether it `deviated`, was `punished`, and prices `returned`.
        finding: `punishment`, `no punishment`, `unclear`, `no reaction` or `no deviation`.
        pays: whether `net` is positive. None if its interval holds 0, or no one deviated.
        break_even_discount: the least at which the mean `net` is 0, or None.
        verdict, sentences: all that in words, as one text and as a list.
        caveats: what to bear in mind.
    """

    def __init__(
        self,
        scenario: Scenario,
        deviation: Deviation,
        discount: float,
        impulses: Mapping[int, Impulse],
    ) -> None:
        self.name, self.currency, self.discount = scenario.name, scenario.currency, discount
        self.genco, self.day, self.horizon, self.then = deviation
        self._series = series = _by_day(list(impulses.values()))
        keys = pd.MultiIndex.from_product([list(impulses), range(self.horizon + 1)])
        self.days = pd.DataFrame({name: x.ravel() for name, x in series.items()}, keys)
        self.days = self.days.reset_index(names=["seed", "after"])
        self.seeds = _by_seed(impulses, series, discount)
        self.break_even_discount = _break_even(series["profit_change"].mean(axis=0))
        evidence = Evidence(
            deviation=deviation,
            currency=self.currency,
            discount=discount,
            break_even=self.break_even_discount,
            series=series,
            seeds=self.seeds,
            exact=all(x.exact for x in impulses.values()),
            linked_by=hour_links(scenario),
        )
        self.finding, self.pays = evidence.finding, evidence.pays
        self.sentences, self.caveats = evidence.sentences(), evidence.caveats()
        self.verdict = " ".join(self.sentences)

    def means(self, confidence: float = 0.95) -> pd.DataFrame:
        """Return the `mean` over seeds, `low` and `high` of `gain`, `later`, `net` and `reaction`.

        These bound Student's t interval, and are NaN for one seed.
        """
        found = intervals(self.seeds[_SUMS].to_numpy(float).T, confidence)
        return pd.DataFrame(found, _SUMS).drop(columns="runs")

    def response(self, confidence: float = 0.95) -> pd.DataFrame:
        """Return the same for each `figure` of `days`, and each day `after` the deviation."""
        samples = np.vstack([x.T for x in self._series.values()])
        keys = pd.MultiIndex.from_product(
            [list(self._series), range(self.horizon + 1)], names=["figure", "after"]
        )
        return pd.DataFrame(intervals(samples, confidence), keys).drop(columns="runs").reset_index()

    def to_dict(self) -> dict[str, Any]:
        """Return all but `days` as plain data, with None for what is undefined."""
        named = "name genco day horizon discount currency finding pays break_even_discount verdict"
        by_figure = self.response().groupby("figure", sort=False)
        return {key: getattr(self, key) for key in named.split()} | {
            "then": {key: _plain(value) for key, value in self.then.items()},
            "caveats": self.caveats,
            "means": dict(zip(_SUMS, plain_rows(self.means()), strict=True)),
            "response": {name: plain_rows(x.drop(columns="figure")) for name, x in by_figure},
            "seeds": plain_rows(self.seeds),
        }

    def __repr__(self) -> str:
        return f"<Punishment: {self.finding}, after {self.genco} deviates on day {self.day}>"


def _by_day(impulses: list[Impulse]) -> dict[str, Floats]:
    """Each figure, as (seeds, days). Rounding noise in a change is taken out."""
    unforced, forced, reaction = (
        np.array([getattr(x, part) for x in impulses]).transpose(2, 0, 1)
        for part in ("unforced", "forced", "reaction")
    )
    noise = _SAME * np.maximum(np.abs(unforced), np.abs(forced)).max(axis=-1, keepdims=True)
    change, reaction = (
        np.where(np.abs(x) > noise[: len(x)], x, 0.0) for x in (forced - unforced, reaction)
    )
    names = DayTotals._fields
    labels = *names, *(f"{name}_change" for name in names), "reaction_price", "reaction_profit"
    return dict(zip(labels, (*unforced, *change, *reaction), strict=True))


def _by_seed(
    impulses: Mapping[int, Impulse], series: dict[str, Floats], discount: float
) -> pd.DataFrame:
    change, expected = (
        series["profit_change"],
        np.array([x.expected_gain for x in impulses.values()]),
    )
    weights = discount ** np.arange(1, change.shape[1])
    later, reaction = change[:, 1:] @ weights, series["reaction_profit"][:, 1:] @ weights
    return pd.DataFrame(
        {
            "seed": list(impulses),
            "expected_gain": expected,
            "gain": change[:, 0],
            "later": later,
            "net": change[:, 0] + later,
            "reaction": reaction,
            "deviated": expected > 0,
            "punished": reaction < -LEAST_HARM * expected,
            "returned": (series["price_change"][:, -1] == 0) & (change[:, -1] == 0),
        }
    )


def _break_even(change: Floats) -> float | None:
    tried = np.linspace(0, 1, 1001)
    losing = np.flatnonzero(polyval(tried, change) < 0)
    if change[0] <= 0 or not len(losing):
        return None
    return float(brentq(polyval, tried[losing[0] - 1], tried[losing[0]], args=(change,)))


def _plain(value: object) -> object:
    return value if value is None or isinstance(value, int | float | str) else str(value)
