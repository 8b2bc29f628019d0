"""What a test of punishment shows, in words."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from marketsim.analysis.punishment.impulse import Deviation
from marketsim.core.arrays import Floats
from marketsim.core.currency import Currency
from marketsim.core.wording import counted, decimals_for
from marketsim.study.sweep.tables import intervals

LEAST_HARM = 0.01
"""A reaction is a punishment if it costs the deviator more than this share of its gain."""


class Estimate(NamedTuple):
    """A mean over seeds, and half its 95% interval, which is 0 for one seed."""

    mean: float
    half: float

    @classmethod
    def of(cls, values: ArrayLike) -> "Estimate":
        found = intervals(np.asarray(values, float)[None], 0.95)
        mean = float(found["mean"][0])
        return cls(mean, float(np.nan_to_num(found["high"][0] - mean)))

    def is_above(self, level: float) -> bool:
        return self.mean - self.half > level

    def is_below(self, level: float) -> bool:
        return self.mean + self.half < level

    def text(self, like: Floats) -> str:
        """With as many decimals as figures of the size of `like` need."""
        decimals = decimals_for(max(np.abs(like).mean(), abs(self.mean)))
        interval = f" ± {self.half:,.{decimals}f}" * (self.half > 0)
        return f"{self.mean:+z,.{decimals}f}{interval}"


@dataclass(frozen=True, kw_only=True)
class Evidence:
    deviation: Deviation
    currency: str
    discount: float
    break_even: float | None
    series: dict[str, Floats]  # (seeds, days)
    seeds: pd.DataFrame
    exact: bool
    linked_by: tuple[str, ...]

    @property
    def finding(self) -> str:
        if not self.seeds["deviated"].any():
            return "no deviation"
        if not (self.series["reaction_price"].any() or self.series["reaction_profit"].any()):
            return "no reaction"
        reaction, least = self._mean("reaction"), LEAST_HARM * self.seeds["expected_gain"].mean()
        if reaction.is_below(0.0) and reaction.mean < -least:
            return "punishment"
        return "no punishment" if reaction.is_above(-least) else "unclear"

    @property
    def pays(self) -> bool | None:
        net = self._mean("net")
        return True if net.is_above(0.0) else False if net.is_below(0.0) else None

    def sentences(self) -> list[str]:
        genco, day = self.deviation.genco, self.deviation.day
        if self.finding == "no deviation":
            known = "there is" if self.exact else "the search found"
            return [
                f"No deviation: on day {day} {known} nothing better for {genco} than its own "
                "offers, so no threat is needed to keep it to them."
            ]
        gain = (
            f"On day {day}, its best response changes {genco}'s profit by "
            f"{self._money(self._mean('gain'))}, and the price by {self._price('price_change', 0)}."
        )
        return [self._headline(), gain, *self._reaction(), self._payoff(), self._ending()]

    def caveats(self) -> list[str]:
        seeds, deviated = len(self.seeds), int(self.seeds["deviated"].sum())
        if not deviated:
            return []
        reacts = self.finding != "no reaction"
        said = {
            "This is one seed. If the strategies or the market draw random numbers, "
            "use many replications.": seeds == 1,
            f"In {counted(seeds - deviated, 'seed')} there was nothing to gain. "
            "Such a seed counts in the means, with no change.": deviated < seeds,
            "The best response is the best that a search found, so a deviation "
            "may gain more.": not self.exact,
            "Strategies that learn or explore went on doing so, and the deviator's took the "
            "forced day for the result of its own offers. To stop that, set their parameters "
            "with `then`.": reacts and not self.deviation.then,
            f"Days are linked by {' and '.join(self.linked_by)}, so rivals' offers can change "
            "with the state of their plant alone.": reacts and bool(self.linked_by),
            "The two runs can still differ after the last day followed, "
            "and that is not counted.": not self.seeds["returned"].all(),
            "The test shows that rivals hurt a deviator, and not that they mean to: learners may "
            "answer any surprise so.": self.finding == "punishment",
        }
        return [sentence for sentence, applies in said.items() if applies]

    def _headline(self) -> str:
        genco = self.deviation.genco
        found = {
            "no reaction": f"No reaction: the rivals' later day-ahead offers move neither the "
            f"price nor {genco}'s profit",
            "no punishment": f"No punishment: the rivals react, but not at {genco}'s expense",
            "unclear": f"Unclear: the rivals react, but these seeds do not show whether that "
            f"hurts {genco}",
            "punishment": f"Punishment: the rivals' reaction hurts {genco}",
        }[self.finding]
        pays = {True: "pays", False: "does not pay", None: "may or may not pay"}[self.pays]
        return f"{found}. {'On average, the' if len(self.seeds) > 1 else 'The'} deviation {pays}."

    def _reaction(self) -> list[str]:
        if self.finding == "no reaction":
            return []
        hurt = f" They hurt it in {self._share(self.seeds['punished'])}." * (len(self.seeds) > 1)
        return [
            f"If it went straight back to its unforced offers, the rivals' new ones would change "
            f"the next day's price by {self._price('reaction_price', 1)}, and its discounted "
            f"profit by {self._money(self._mean('reaction'))}.{hurt}"
        ]

    def _payoff(self) -> str:
        days = counted(self.deviation.horizon, "day")
        text = (
            f"As all really play, the next {days} change its profit by "
            f"{self._money(self._mean('later'))} at a discount factor of {self.discount:g} a day, "
            f"which leaves {self._money(self._mean('net'))}."
        )
        if len(self.seeds) > 1:
            text += f" It comes out ahead in {self._share(self.seeds['net'] > 0)}."
        if self.break_even is not None:
            text += f" It breaks even at a factor of {self.break_even:.2f}."
        return text

    def _ending(self) -> str:
        returned, last = self.seeds["returned"], self.deviation.day + self.deviation.horizon
        same = "the price and its profit are those of the unforced run"
        if returned.all():
            return f"By day {last}, {same} again."
        left = f"the price differs by {self._price('price_change', -1)}"
        if not returned.any():
            return f"On day {last} the two runs are still apart, and {left}."
        return f"On day {last}, {same} in {self._share(returned)}. Over all seeds, {left}."

    def _mean(self, column: str) -> Estimate:
        return Estimate.of(self.seeds[column])

    def _money(self, amount: Estimate) -> str:
        return f"{amount.text(self.series['profit'])} {self.currency}"

    def _price(self, figure: str, after: int) -> str:
        change = Estimate.of(self.series[figure][:, after])
        return f"{change.text(self.series['price'])} {Currency(self.currency).per_mwh}"

    def _share(self, holds: "pd.Series[bool]") -> str:
        deviated = self.seeds["deviated"]
        return f"{(holds & deviated).sum():,} of {counted(int(deviated.sum()), 'seed')}"
