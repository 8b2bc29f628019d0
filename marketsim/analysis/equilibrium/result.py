"""What the search for an equilibrium found, in figures and in words."""

from dataclasses import dataclass

import pandas as pd

from marketsim.core.currency import Currency
from marketsim.results import Results

_NOTABLE = 0.01
"""The share of its profit from which a GENCO's gain outside the game is worth a warning."""
_SAME_PRICE = 1e-4
_LEAST_PROFIT = 1e-3
"""For that warning, the share of all profits that a smaller one counts as."""


@dataclass(frozen=True)
class MixedEquilibrium:
    """For the hours with no pure equilibrium. Its tables list one of all hours that are alike."""

    kind: str
    """`mixed` if each GENCO draws by itself in every hour, and otherwise `coarse correlated`."""
    hours: int
    regret_in_set: float
    """The most that any GENCO could expect to add over those hours by another of `actions`."""
    regret: float
    """The same, by any action of the game. It comes from a search."""
    relative_regret: float
    """The largest share of a GENCO's expected profit that this is in any hour."""
    price_low: float
    price_mean: float
    price_high: float
    actions: pd.DataFrame
    """The set of actions: hour, genco, the action, probability, and for `cournot` mw_by_bus."""
    profiles: pd.DataFrame
    """What is drawn: hour, profile, probability, price, genco, the action, profit."""


@dataclass(frozen=True)
class Equilibrium:
    """A pure equilibrium of each hour, or else a mixed one and its likeliest actions."""

    game: str
    found: bool
    """Whether in every hour no GENCO could add 0.01% to its profit by another action."""
    unsettled_hours: int
    capped_hours: int
    """Hours in which only the price cap stops the sellers, where at cost it would not bind."""
    regret: float
    """The most that any GENCO could add over the run by other actions of this game."""
    relative_regret: float
    """The largest share that any GENCO could add to its profit in any hour."""
    unrestricted_regret: float
    """As `regret`, but by offers of any kind. It is a lower bound where a best response is."""
    actions: pd.DataFrame
    """hour, genco, the action (`mw`, `factor` or `markup`), profit, regret, unrestricted_regret."""
    results: Results
    certainty: str | None
    """`proven` or `searched`: how it is known that no deviation pays. None if not `found`."""
    hours: pd.DataFrame
    """hour, like_hour, found, proven, equilibria, relative_regret, price, price_low, price_high
    and doubtful."""
    mixed: MixedEquilibrium | None
    forwards: pd.DataFrame
    """The first stage, if there is one: hour, genco, contract, mw, max_mw, price."""
    linked_by: tuple[str, ...]
    """What links the scenario's hours, and the hourly game leaves out."""
    taken_in_full: tuple[str, ...]
    """Optional contracts whose MW are no part of the game."""

    @property
    def verdict(self) -> str:
        """What was found, how certain it is, and what it leaves out."""
        sentences = [
            self._finding(),
            self._mixture(),
            self._several(),
            self._contracts(),
            self._cap(),
            self._other_offers(),
        ]
        return " ".join(filter(None, sentences))

    def _among(self, hours: int) -> str:
        return f"{hours} of {len(self.hours)} hours"

    def _prices(self, low: float, high: float) -> str:
        return f"from {_figure(low)} to {_figure(high)} {self._currency.per_mwh}"

    @property
    def _currency(self) -> Currency:
        return Currency(self.results.scenario.currency)

    def _finding(self) -> str:
        name = f"two-stage {self.game}" if len(self.forwards) else self.game
        scope = " of the hourly game only" if self.linked_by else ""
        text = f"Found a {name} equilibrium{scope}."
        if not self.found:
            text = f"Found no {name} equilibrium in pure strategies in "
            text += f"{self._among(self.unsettled_hours)}."
        if self.linked_by:
            text += (
                f" The game leaves out what links the hours ({', '.join(self.linked_by)}),"
                " so a GENCO that plans its whole day may do better."
            )
        if self.certainty == "searched":
            text += " A search found no deviation that pays, which is not a proof."
        return text

    def _mixture(self) -> str:
        if (mixed := self.mixed) is None:
            return ""
        counts = mixed.actions.groupby(["hour", "genco"]).size()
        in_set, anywhere = (
            self._currency.amount(f"{x:,.2f}") for x in (mixed.regret_in_set, mixed.regret)
        )
        one_of_many = (
            "There are usually many such equilibria, and others can have quite other prices. "
            if mixed.kind == "coarse correlated"
            else ""
        )
        return (
            f"In {self._among(mixed.hours)}, an approximate {mixed.kind} equilibrium over at most "
            f"{counts.max()} actions for each GENCO has prices "
            f"{self._prices(mixed.price_low, mixed.price_high)}, and "
            f"{_figure(mixed.price_mean)} on average. Its regret is {in_set} within those actions, "
            f"and {anywhere} against any (at most {mixed.relative_regret:.2%} in an hour). "
            f"{one_of_many}"
            "The results play its likeliest actions, which by themselves are no equilibrium."
        )

    def _several(self) -> str:
        several = self.hours[self.hours.equilibria > 1]
        if several.empty:
            return ""
        low, high = several.price_low.min(), several.price_high.max()
        same = high - low <= _SAME_PRICE * abs(high)
        prices = "the same price but other profits" if same else f"prices {self._prices(low, high)}"
        return (
            f"In {self._among(len(several))} there are several equilibria, with {prices}. "
            "The results play the first that was found."
        )

    def _contracts(self) -> str:
        parts = []
        if len(self.forwards):
            parts.append(
                "Sellers first choose their forward sales, which fetch the resulting day-ahead "
                "price in place of the contracts' stated one."
            )
        if restless := int((~self.hours.found & (self.hours.equilibria > 0)).sum()):
            parts.append(
                f"In {self._among(restless)} those sales do not settle, and the results show where "
                "they stopped."
            )
        if doubtful := int(self.hours.doubtful.sum()):
            parts.append(
                f"In {self._among(doubtful)} other sales can lead to no pure equilibrium, and were "
                "valued where the responses stopped."
            )
        if self.taken_in_full:
            parts.append(
                f"The game does not choose the MW of {', '.join(self.taken_in_full)}: an optional "
                "contract that is physical, or a fringe's, is taken in full."
            )
        return " ".join(parts)

    def _cap(self) -> str:
        if not self.capped_hours:
            return ""
        return (
            f"In {self._among(self.capped_hours)} only the price cap holds the price, so "
            "the outcome depends on the cap: demand is rigid, and a seller can leave it short."
        )

    def _other_offers(self) -> str:
        totals = self.actions.groupby("genco")[["profit", "regret", "unrestricted_regret"]].sum()
        gain, profit = totals.unrestricted_regret, totals.profit.abs()
        least = _LEAST_PROFIT * max(profit.sum(), self._turnover())
        gain = gain[gain > _NOTABLE * profit.clip(lower=least)]
        if not self.found or gain.empty:
            return ""
        most = self._currency.amount(
            f"{gain.max():,.0f}" if gain.max() >= 100 else _figure(gain.max())
        )
        return (
            f"It holds only within this game: {gain.idxmax()} could add {most} "
            "by offers of another kind."
        )

    def _turnover(self) -> float:
        awards = self.results.awards
        sold = awards[(awards.market == "day_ahead") & (awards.mw > 0)].mw.sum()
        return float(sold * self.hours.price.abs().mean())


def _figure(value: float) -> str:
    return f"{value:z,.2f}" if abs(value) >= 1 or not round(value, 9) else f"{value:.3g}"
