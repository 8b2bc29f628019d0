"""The solved games as tables."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from marketsim.analysis.equilibrium.games import Cournot, Player
from marketsim.analysis.equilibrium.mixed import Mixture
from marketsim.analysis.equilibrium.result import MixedEquilibrium
from marketsim.analysis.equilibrium.solver import SolvedDay, SolvedHour
from marketsim.analysis.equilibrium.stage import TOLERANCE, rivals_of
from marketsim.analysis.response import regret_of
from marketsim.core.arrays import Bools, Floats
from marketsim.core.hourly import HOURS_PER_DAY

_FORWARD_COLUMNS = ["hour", "genco", "contract", "mw", "max_mw", "price"]


class Tables:
    """Gathers the days one by one."""

    def __init__(self, action_name: str) -> None:
        self._action_name = action_name
        self._actions: list[pd.DataFrame] = []
        self._hours: list[dict[str, object]] = []
        self._forwards: list[tuple[object, ...]] = []
        self._mixtures: dict[int, Mixture] = {}
        self._repeats: Counter[int] = Counter()
        self._sets: list[pd.DataFrame] = []
        self._profiles: list[pd.DataFrame] = []
        self._outside: dict[tuple[int, ...], tuple[Floats, Bools]] = {}

    def add(self, day: SolvedDay) -> None:
        players, key = day.stage.players, tuple(hour.hour for hour in day.hours)
        hours = day.at_cost.day * HOURS_PER_DAY + np.arange(HOURS_PER_DAY)
        if key not in self._outside:
            self._outside[key] = _outside_the_game(day)
        unrestricted, proven = self._outside[key]
        shown = [player.shown(x) for player, x in zip(players, day.profile, strict=True)]
        regret = np.array([np.maximum(x.played.regret, x.forward_regret) for x in day.hours])
        columns = {
            "hour": hours.repeat(len(players)),
            "genco": [player.view.genco for player in players] * HOURS_PER_DAY,
            self._action_name: np.transpose(shown).ravel(),
            "profit": day.profit.ravel(),
            "regret": regret.ravel(),
            "unrestricted_regret": _at_least(unrestricted, regret, players).ravel(),
        }
        self._actions.append(pd.DataFrame(columns))
        for hour, solved, sure in zip(hours.tolist(), day.hours, proven, strict=True):
            self._hours.append(_hour_row(hour, solved, bool(sure)))
            if solved.mixture is not None:
                self._add_mixture(solved.hour, solved.mixture, players)
        self._add_forwards(day, hours.tolist())

    def actions(self) -> pd.DataFrame:
        return pd.concat(self._actions, ignore_index=True)

    def hours(self) -> pd.DataFrame:
        return pd.DataFrame(self._hours)

    def forwards(self) -> pd.DataFrame:
        return pd.DataFrame(self._forwards, columns=_FORWARD_COLUMNS)

    def mixed(self) -> MixedEquilibrium | None:
        if not self._mixtures:
            return None
        mixtures = list(self._mixtures.values())
        repeats = np.array([self._repeats[hour] for hour in self._mixtures])
        return MixedEquilibrium(
            kind="mixed" if all(x.independent for x in mixtures) else "coarse correlated",
            hours=int(repeats.sum()),
            regret_in_set=float((repeats @ [x.regret_in_set for x in mixtures]).max()),
            regret=float((repeats @ [x.regret for x in mixtures]).max()),
            relative_regret=max(x.relative_regret for x in mixtures),
            price_low=min(float(x.price.min()) for x in mixtures),
            price_mean=float(np.average([x.probability @ x.price for x in mixtures], 0, repeats)),
            price_high=max(float(x.price.max()) for x in mixtures),
            actions=pd.concat(self._sets, ignore_index=True),
            profiles=pd.concat(self._profiles).sort_values(
                ["hour", "profile"], kind="stable", ignore_index=True
            ),
        )

    def _add_mixture(self, hour: int, mixture: Mixture, players: Sequence[Player]) -> None:
        self._repeats[hour] += 1
        if hour in self._mixtures:
            return
        self._mixtures[hour], name = mixture, self._action_name
        for number, (player, actions) in enumerate(zip(players, mixture.sets, strict=True)):
            if not player.plays:
                continue
            genco, shown = player.view.genco, player.shown(actions)
            listed = pd.DataFrame(
                {"hour": hour, "genco": genco, name: shown, "probability": mixture.chances(number)}
            )
            if isinstance(player, Cournot):
                sites = player.at(np.array([hour % HOURS_PER_DAY])).setting(actions[:, None])
                by_bus = [
                    dict(zip(player.view.buses, x, strict=True)) for x in sites[:, 0].tolist()
                ]
                listed["mw_by_bus"] = pd.Series(by_bus)
            drawn = {
                "hour": hour,
                "profile": np.arange(len(mixture.picks)),
                "probability": mixture.probability,
                "price": mixture.price,
                "genco": genco,
                name: shown[mixture.picks[:, number]],
                "profit": mixture.profit[:, number],
            }
            self._sets.append(listed)
            self._profiles.append(pd.DataFrame(drawn))

    def _add_forwards(self, day: SolvedDay, hours: list[int]) -> None:
        if not any(player.forwards for player in day.stage.players):
            return
        price = day.stage.bus_prices(day.profile)
        for player, sold in zip(day.stage.players, day.stage.forwards, strict=True):
            for item, mw, most in zip(player.forwards, sold.T, player.forward_limit.T, strict=True):
                at_bus = price[:, player.view.grid.bus_index[item.bus]]
                rows = zip(hours, mw, most, at_bus, strict=True)
                self._forwards += [(hour, item.seller, item.name, *rest) for hour, *rest in rows]


def _hour_row(hour: int, solved: SolvedHour, proven: bool) -> dict[str, object]:
    mixture = solved.mixture
    prices = [x.price for x in solved.equilibria] if mixture is None else mixture.price.tolist()
    return {
        "hour": hour,
        "like_hour": solved.hour,
        "found": solved.found,
        "proven": solved.found and proven,
        "equilibria": len(solved.equilibria),
        "relative_regret": solved.relative_regret,
        "price": solved.played.price,
        "price_low": min(prices),
        "price_high": max(prices),
        "doubtful": solved.doubtful,
    }


def _outside_the_game(day: SolvedDay) -> tuple[Floats, Bools]:
    """What offers of any kind would add, (24, players), and the hours that are proven."""
    stage, profile = day.stage, day.profile
    offers, profit = stage.offers(profile), np.array([hour.played.profit for hour in day.hours])
    allowed, gains = TOLERANCE * stage.yardstick(profit), np.zeros_like(profit)
    like = np.array([hour.hour for hour in day.hours])
    repeats, proven = (like[:, None] == like).sum(axis=1), np.ones(HOURS_PER_DAY, bool)
    for number, player in enumerate(stage.players):
        if not player.plays:
            continue
        stage.log("trying offers outside the game", number)
        view, rivals = player.signed_view(stage.forwards[number]), rivals_of(offers, number)
        best, gain = regret_of(view, player.offers(profile[number]), rivals)
        # The bound is on the day, so all that it leaves open might lie in any one of its games.
        most = gain + max(best.bound - best.profit.sum(), 0.0) / repeats
        bounded = (most <= allowed[:, number]) & (not view.storage)
        proven &= (bounded | player.enumerates(rivals)) & ~player.forward_limit.any(axis=1)
        gains[:, number] = gain
    return gains, proven


def _at_least(unrestricted: Floats, within: Floats, players: Sequence[Player]) -> Floats:
    """An action of the game is an offer too. With storage, only whole days can be compared."""
    stores = np.array([bool(player.view.storage) for player in players])
    by_day = np.where(unrestricted.sum(axis=0) >= within.sum(axis=0), unrestricted, within)
    return np.where(stores, by_day, np.maximum(unrestricted, within))
