"""Running a grid of variants of a scenario."""

from collections.abc import Callable, Mapping
from itertools import product
from os import PathLike
from typing import Any

from marketsim.core.errors import InputError
from marketsim.study.sweep.execution import Execution
from marketsim.study.sweep.plan import StudyPlan
from marketsim.study.sweep.reader import Study, StudySource, read_study
from marketsim.study.sweep.tables import Sweep
from marketsim.study.sweep.variants import Variants

__all__ = ["Sweep", "sweep"]


def sweep(
    study: StudySource,
    out: str | PathLike[str] | None = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    keep: bool = False,
    overwrite: bool = False,
    on_run: Callable[[int, int], object] | None = None,
) -> Sweep:
    """Run every variant of a scenario once for each seed. A run that fails is recorded as such.

    Args:
        study: a file, a bundled name, or a dict with a study's keys.
        out: a folder for the results. If it holds this study, only the runs left are done.
        overrides: values for dotted keys of the scenario, in every variant.
        workers: how many local processes to use. By default, one for each core.
        scheduler: the address of a Dask scheduler, to run there instead.
        keep: store each run's results folder too.
        overwrite: replace the study that `out` already holds.
        on_run: called with the runs done and the runs in all, at the start and after each run.

    Raises:
        InputError: before any run, if the study or any of its variants is invalid.

    Past coal's 100 MW, gas sets the price:

    >>> import marketsim
    >>> a = {"name": "A", "units": [{"name": "coal", "max_mw": 100, "cost_linear": 20}]}
    >>> b = {"name": "B", "units": [{"name": "gas", "max_mw": 200, "cost_linear": 50}]}
    >>> market = {"gencos": [a, b], "consumers": [{"name": "town", "demand_mw": 80}]}
    >>> study = {"scenario": market, "vary": {"consumers.town.demand_mw": [80, 150]}}
    >>> marketsim.sweep(study, workers=1).runs.mean_price.tolist()
    [20.0, 50.0]
    """
    if keep and out is None:
        raise InputError("keep needs a folder to keep the runs in, as out.")
    execution = Execution(out, workers, scheduler, overwrite, on_run)
    spec = read_study(study, overrides)
    variants = Variants(spec)
    grid = {key: choices for key, choices in spec.vary.items() if key != "seed"}
    with StudyPlan(spec, keep) as plan:
        for chosen in product(*grid.values()):
            with variants.load(dict(zip(grid, chosen, strict=True))) as scenario:
                plan.add(scenario)
        seeds = list(range(scenario.seed, scenario.seed + spec.replications))
        seeds = _listed_seeds(spec, variants) if "seed" in spec.vary else seeds
        labels = {key: [choice.label for choice in choices] for key, choices in grid.items()}
        return execution.carry_out(plan, plan.record(spec.name or scenario.name, labels, seeds))


def _listed_seeds(study: Study, variants: Variants) -> list[int]:
    first = {key: choices[0] for key, choices in study.vary.items()}
    seeds: dict[int, None] = {}
    for choice in study.vary["seed"]:
        with variants.load(first | {"seed": choice}) as scenario:
            if scenario.seed in seeds:
                raise InputError(f"{choice.place}: seed has the value {scenario.seed} twice.")
            seeds[scenario.seed] = None
    return list(seeds)
