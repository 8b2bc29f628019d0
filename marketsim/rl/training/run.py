"""From a scenario to a trained policy and its regret."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from marketsim.analysis.power.measure import power
from marketsim.core.errors import InputError, InputWarning
from marketsim.core.scenario import Scenario, StrategySpec
from marketsim.io import ScenarioSource, load_scenario
from marketsim.policy.file import Learner
from marketsim.policy.policy import Policy
from marketsim.policy.scale import scales
from marketsim.rl.spaces import agent_names
from marketsim.rl.training.result import Training
from marketsim.rl.vector.environment import MarketVectorEnv
from marketsim.rl.vector.obstacles import why_not_batched
from marketsim.simulation.run import run

_BATCHED_COPIES, _STEPPED_COPIES = 16, 4
_FIGURES = ["profit", "regret", "regret_bound", "regret_exact", "relative_regret"]


def train(
    scenario: ScenarioSource,
    agents: Sequence[str] | None = None,
    out: str | PathLike[str] | None = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    act: str = "prices",
    updates: int = 300,
    discount: float = 0.0,
    seed: int | None = None,
    overwrite: bool = False,
    on_step: Callable[[int, int], None] | None = None,
) -> Training:
    """Train GENCOs to bid, and measure how far each ends from its best response.

    It needs the extra `deep`.

    Args:
        scenario: a file, a bundled name, or a dict with a scenario's keys.
        agents: the GENCOs that learn, by default all that have generating units and are no
            fringe. The others keep their strategies.
        out: a file for the policy, which the strategy `policy` reads.
        overrides: values for dotted keys, such as `{"days": 30}`.
        act: `prices` or `markups`, as in `vector_env`.
        updates: how long to train. Each follows 15 days of play.
        discount: the weight of tomorrow's profit. At 0 a learner seeks each day's own.
        seed: in place of the scenario's, for the training alone.
        overwrite: replace the file `out`.
        on_step: called with the updates done and the updates planned.

    However little A has learned, its profit and regret add up to the best, (50 - 20) x 80 x 24:

    >>> import marketsim
    >>> a = {"name": "A", "units": [{"name": "coal", "max_mw": 100, "cost_linear": 20}]}
    >>> b = {"name": "B", "units": [{"name": "gas", "max_mw": 200, "cost_linear": 50}]}
    >>> market = {"gencos": [a, b], "consumers": [{"name": "town", "demand_mw": 80}]}
    >>> learned = marketsim.rl.train(market, ["A"], updates=2).learners.loc["A"]
    >>> print(round(learned.profit + learned.regret, -1))
    57600.0
    """
    spec = load_scenario(scenario, overrides)
    names = agent_names(spec, _able_to_learn(spec) if agents is None else agents)
    _check(spec, names, updates, discount, None if out is None else Path(out), overwrite)
    from marketsim.rl.training.hours import Hours  # only now, since PyTorch is slow to load
    from marketsim.rl.training.ppo import DAYS_PER_UPDATE, learn

    why = why_not_batched(spec, names)
    market = MarketVectorEnv(
        spec, _STEPPED_COPIES if why else _BATCHED_COPIES, names, act, "scaled"
    )
    if why:
        warnings.warn(f"training is slower here, since {why}.", InputWarning, stacklevel=2)
    scale, seed = scales(spec), (spec.seed if seed is None else seed) % 2**32
    stakes = np.array([scale[x].price * scale[x].own_mw for x in names])
    env = Hours(market, stakes, seed, min(spec.days - 1, updates * DAYS_PER_UPDATE))
    networks = learn(env, updates, discount, seed, lambda done: on_step and on_step(done, updates))
    policy = Policy(
        {x: Learner(act, scale[x], net) for x, net in zip(names, networks, strict=True)}
    )
    if out is not None:
        policy.save(out)
    profits = np.reshape(env.profits, (updates, DAYS_PER_UPDATE, len(names))).mean(axis=1)
    curve = pd.DataFrame(profits, pd.RangeIndex(1, updates + 1, name="update"), names)

    follows = StrategySpec(name="policy", parameters={"file": policy})
    gencos = (replace(x, strategy=follows) if x.name in names else x for x in spec.gencos)
    results = run(replace(spec, gencos=tuple(gencos)))
    return Training(policy, curve, results, power(results).gencos.loc[names, _FIGURES], why)


def _able_to_learn(spec: Scenario) -> list[str] | None:
    """If there is none, all are named, so that the error says why."""
    return [x.name for x in spec.gencos if x.units and not x.fringe] or None


def _check(
    spec: Scenario,
    names: list[str],
    updates: int,
    discount: float,
    out: Path | None,
    overwrite: bool,
) -> None:
    if not isinstance(updates, int | np.integer) or updates < 1:
        raise InputError(f"updates ({updates!r}) must be a whole number of at least 1.")
    if not 0 <= discount < 1:
        raise InputError(f"discount ({discount:g}) must be at least 0, and below 1.")
    for genco in spec.gencos:
        if genco.name in names and not genco.units:
            raise InputError(f'GENCO "{genco.name}" has no generating units to learn to offer.')
        if genco.name in names and genco.fringe:
            raise InputError(
                f'GENCO "{genco.name}" is a fringe, whose many sellers cannot learn as one.'
            )
    if out is None:
        return
    if out.is_dir():
        raise InputError(f"{out}: this is a folder. Name a file, such as policy.npz.")
    if file := next(filter(Path.is_file, out.parents), None):
        raise InputError(f"{file}: this is a file, so the policy cannot go inside it.")
    if out.exists() and not overwrite:
        raise InputError(f"{out}: this file exists. Name another, or pass --overwrite.")
