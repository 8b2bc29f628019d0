"""Running the test of punishment for each of some seeds."""

import warnings
from collections.abc import Callable, Mapping
from numbers import Integral, Real
from typing import Any

from marketsim.analysis.punishment.branch import parameters_for
from marketsim.analysis.punishment.impulse import Deviation, Impulse
from marketsim.core.errors import InputError, InputWarning, MarketsimError, suggest
from marketsim.core.scenario import Scenario, chosen_gencos
from marketsim.core.wording import counted
from marketsim.io import ScenarioSource, load_scenario, read_scenario_document
from marketsim.io.text import shown
from marketsim.plugins.parameters import fields_of
from marketsim.simulation.strategy.base import build_strategy
from marketsim.study.punishment.result import Punishment
from marketsim.study.sweep.execution import replies
from marketsim.study.sweep.plan import StudyPlan
from marketsim.study.sweep.reader import read_study
from marketsim.study.workers.backends import local_backend
from marketsim.study.workers.messages import RunRequest

HORIZON = 20


def punishment(
    scenario: ScenarioSource,
    genco: str,
    *,
    day: int | None = None,
    horizon: int | None = None,
    discount: float = 0.95,
    then: Mapping[str, Any] | None = None,
    replications: int = 1,
    overrides: Mapping[str, Any] | None = None,
    workers: int | None = None,
    on_run: Callable[[int, int], object] | None = None,
) -> Punishment:
    """Force one GENCO to its best response for a day, and follow the run beside an unforced copy.

    Args:
        scenario: a file, a bundled name, or a dict with a scenario's keys.
        genco: the one that deviates.
        day: that of the deviation, counted from 0. By default, the latest that leaves `horizon`.
        horizon: the days to follow after it. By default 20, or fewer in a short run.
        discount: what a day's delay leaves of a profit.
        then: parameters to set on that morning, in both runs and in every strategy that has
            them. `{"learning_rate": 0, "exploration_days": 0}` stops `q_learning` from learning.
        replications: the number of seeds, counted up from the scenario's.
        overrides: values for dotted keys of the scenario.
        workers: how many processes to use. By default, one for each core. It changes no result.
        on_run: called with the seeds done and the seeds in all, at the start and after each.

    A raises its offer to B's 50 for a day. B offers its cost whatever happens, so that pays:

    >>> import marketsim
    >>> a = {"name": "A", "units": [{"name": "coal", "max_mw": 100, "cost_linear": 20}]}
    >>> b = {"name": "B", "units": [{"name": "gas", "max_mw": 200, "cost_linear": 50}]}
    >>> market = {"gencos": [a, b], "consumers": [{"name": "town", "demand_mw": 80}], "days": 3}
    >>> marketsim.punishment(market, "A", day=1, workers=1).pays
    True
    """
    counts = ("day", day, 0), ("horizon", horizon, 1), ("workers", workers, 1)
    for name, count, least in counts:
        if count is not None and (not isinstance(count, Integral) or count < least):
            raise InputError(f"{name} ({shown(count)}) must be a whole number, at least {least}.")
    if not isinstance(discount, Real) or not 0 < discount <= 1:
        raise InputError(f"discount ({shown(discount)}) must be above 0 and at most 1.")
    study = read_study({"scenario": read_scenario_document(scenario), "replications": replications})
    spec = load_scenario(study.scenario, overrides)
    _check_deviator(spec, genco)
    deviation = Deviation(genco, *_timing(spec, day, horizon), _checked_then(spec, then or {}))
    with StudyPlan(study, keep=False) as plan:
        plan.add(spec)
        setup, payload = plan.setup(with_files=False, deviation=deviation), plan.payload(0)
    seeds = range(spec.seed, spec.seed + study.replications)
    impulses = _run_all(setup, payload, seeds, workers, on_run or (lambda *_: None))
    return Punishment(spec, deviation, float(discount), impulses)


def _check_deviator(scenario: Scenario, genco: str) -> None:
    chosen_gencos(scenario, [genco], f"{scenario.name}: ")
    if len(scenario.gencos) == 1:
        raise InputError(f'{scenario.name}: "{genco}" is the only GENCO, so it has no rivals.')
    if any(x.fringe and x.name == genco for x in scenario.gencos):
        raise InputError(
            f'{scenario.name}: "{genco}" is a fringe, whose many sellers cannot deviate as one.'
        )


def _timing(scenario: Scenario, day: int | None, horizon: int | None) -> tuple[int, int]:
    if horizon is None:
        room = scenario.days // 2 if day is None else scenario.days - 1 - day
        horizon = max(min(HORIZON, room), 1)
    day = max(scenario.days - 1 - horizon, 0) if day is None else day
    if (needed := day + 1 + horizon) > scenario.days:
        raise InputError(
            f"{scenario.name}: a deviation on day {day}, counted from 0, and "
            f"{counted(horizon, 'day')} after it need a run of {needed} days, and this has "
            f"{scenario.days}. Raise `days`."
        )
    return int(day), int(horizon)


def _checked_then(scenario: Scenario, then: Mapping[str, Any]) -> dict[str, Any]:
    known: list[str] = []
    for genco in scenario.gencos if then else ():
        strategy = build_strategy(genco.strategy, genco.name)
        known += [key for key in fields_of(type(strategy)) if not key.startswith("_")]
        try:
            parameters_for(strategy, then)
        except InputError as error:
            raise InputError(f"then: {error}") from None
    for key in then:
        if key not in known:
            hint = suggest(str(key), known)
            raise InputError(f'then: no strategy here has a parameter "{key}".{hint}')
    return dict(then)


def _run_all(
    setup: bytes,
    payload: bytes,
    seeds: range,
    workers: int | None,
    tell: Callable[[int, int], object],
) -> dict[int, Impulse]:
    found: dict[int, Impulse] = {}
    said: dict[str, None] = {}
    tell(0, len(seeds))
    with local_backend(setup, workers) as backend:
        for seed, reply in replies(backend, ((x, RunRequest(payload, x)) for x in seeds)):
            if reply.error is not None:
                raise (InputError if reply.bad_input else MarketsimError)(
                    f"with seed {seed}: {reply.error}"
                )
            found[seed] = reply.impulse
            said |= dict.fromkeys(reply.warnings)
            tell(len(found), len(seeds))
    for message in sorted(said):
        warnings.warn(message, InputWarning, stacklevel=3)
    return {seed: found[seed] for seed in seeds}
