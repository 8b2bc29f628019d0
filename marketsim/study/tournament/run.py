"""Ranking strategies by trying each in every seat of a scenario."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from typing import Any, cast

from marketsim.core.errors import InputError
from marketsim.core.scenario import StrategySpec, chosen_gencos
from marketsim.io import Document, ScenarioSource, load_scenario, read_scenario_document
from marketsim.io.limits import MAX_RUNS
from marketsim.io.scenario.strategy_spec import read_strategy
from marketsim.study.storage.record import Label
from marketsim.study.sweep.choices import choices
from marketsim.study.sweep.execution import Execution
from marketsim.study.sweep.plan import StudyPlan
from marketsim.study.sweep.reader import read_study
from marketsim.study.tournament.ranking import COST_BIDDER, Tournament

__all__ = ["Tournament", "tournament"]


def tournament(
    scenario: ScenarioSource,
    strategies: Sequence[Any],
    out: str | PathLike[str] | None = None,
    *,
    seats: Sequence[str] | None = None,
    replications: int = 5,
    overrides: Mapping[str, Any] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    on_run: Callable[[int, int], object] | None = None,
) -> Tournament:
    """Put each strategy, and the cost bidder, in each seat in turn. The other GENCOs keep theirs.

    Args:
        scenario: a file, a bundled name, or a dict with a scenario's keys.
        strategies: each a name, `file.py:ClassName`, a class, an instance, or a dict of a `name`
            and parameters. Paths are relative to the working folder.
        seats: the GENCOs whose place they take. By default, all.
        replications: the number of seeds.

    The other arguments are as for `sweep`.

    In A's seat, a markup of half its cost gains 10 x 80 x 24:

    >>> import marketsim
    >>> a = {"name": "A", "units": [{"name": "coal", "max_mw": 100, "cost_linear": 20}]}
    >>> b = {"name": "B", "units": [{"name": "gas", "max_mw": 200, "cost_linear": 50}]}
    >>> market = {"gencos": [a, b], "consumers": [{"name": "town", "demand_mw": 80}]}
    >>> entrants = [{"name": "markup", "markup": 0.5}]
    >>> played = marketsim.tournament(market, entrants, seats=["A"], replications=1, workers=1)
    >>> played.ranking().gain.tolist()
    [19200.0]
    """
    execution = Execution(out, workers, scheduler, overwrite, on_run)
    study = read_study({"scenario": read_scenario_document(scenario), "replications": replications})
    base = load_scenario(study.scenario, overrides)
    entrants = _entrants(strategies)
    players = {COST_BIDDER: StrategySpec(name=COST_BIDDER)} | entrants
    if not (places := chosen_gencos(base, seats, "seats: ")):
        raise InputError("a tournament needs at least one seat, which is a GENCO of the scenario.")
    if len(places) * len(players) * study.replications > MAX_RUNS:
        raise InputError(f"the tournament has more than the limit of {MAX_RUNS:,} runs. Split it.")
    with StudyPlan(study, keep=False) as plan:
        for seat in places:
            for player in players.values():
                gencos = (replace(x, strategy=player) if x.name == seat else x for x in base.gencos)
                plan.add(replace(base, gencos=tuple(gencos)))
        vary: dict[str, list[Label]] = {"seat": list(places), "strategy": list(players)}
        seeds = list(range(base.seed, base.seed + study.replications))
        record = plan.record(base.name, vary, seeds)
        record = replace(record, kind="tournament", entrants=list(entrants))
        return cast(Tournament, execution.carry_out(plan, record))


def _entrants(strategies: Sequence[Any]) -> dict[str, StrategySpec]:
    if not isinstance(strategies, list | tuple) or not strategies:
        raise InputError('a tournament needs a list of strategies, such as ["markup", "withhold"].')
    listed = ((value, f"strategy {number}") for number, value in enumerate(strategies, 1))
    return {
        str(label): read_strategy(Document(value, {(): place}), (), value)
        for value, label, place in choices("the tournament", listed)
    }
