"""What every optimizer looks like."""

from abc import abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import wraps
from typing import Any

import numpy as np
from pydantic_core import core_schema

from marketsim.core.arrays import Floats
from marketsim.core.errors import InputError
from marketsim.optimize.checks import checked_bounds, checked_points, checked_values
from marketsim.plugins.catalog import Catalog
from marketsim.plugins.neighbours import folder_of, neighbours_but_for
from marketsim.plugins.parameters import Configurable

Objective = Callable[[Floats], Floats]
"""Takes (points, dimensions) and returns (points,) values, higher being better."""


@dataclass(frozen=True)
class Optimum:
    """The best point that a search met."""

    x: Floats
    value: float
    history: Floats
    """The best value so far, after each iteration."""


class Optimizer(Configurable):
    """A search within bounds. Annotated fields are its parameters.

    A strategy's field of this type takes a name, `file.py:Class`, or a mapping of `name` and
    parameters. Every subclass's `maximize` is checked: its bounds, each batch that it evaluates,
    and its answer.

    >>> import numpy as np
    >>> from marketsim.optimize import Optimizer, Optimum
    >>> class Scan(Optimizer):
    ...     points: int = 11
    ...
    ...     def maximize(self, objective, lower, upper, rng):
    ...         tried = np.linspace(lower, upper, self.points)
    ...         values = objective(tried)
    ...         return Optimum(tried[values.argmax()], values.max(), [values.max()])
    >>> rng = np.random.default_rng(0)
    >>> Scan().maximize(lambda p: p[:, 0] * (100 - p[:, 0]), [0], [100], rng).value  # 50 x 50
    2500.0
    """

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if "maximize" in vars(cls):
            cls.maximize = _checked(cls.maximize)  # type: ignore[method-assign]

    @abstractmethod
    def maximize(
        self, objective: Objective, lower: Floats, upper: Floats, rng: np.random.Generator
    ) -> Optimum:
        """Search between the (dimensions,) bounds, drawing only from `rng`."""

    @classmethod
    def __get_pydantic_core_schema__(cls, *_: object) -> core_schema.CoreSchema:
        return core_schema.no_info_plain_validator_function(_from_setting)


def _checked(maximize: Callable[..., Optimum]) -> Callable[..., Optimum]:
    @wraps(maximize)
    def checked(
        self: Optimizer,
        objective: Objective,
        lower: Floats,
        upper: Floats,
        rng: np.random.Generator,
    ) -> Optimum:
        name = type(self).__name__
        lower, upper = checked_bounds(lower, upper)

        def evaluate(points: Floats) -> Floats:
            points = checked_points(points, 2, lower, upper, f"{name} tried")
            return checked_values(objective(points), points, points.shape[:1])

        with neighbours_but_for(evaluate, folder_of(type(self))) as checked_objective:
            found = maximize(self, checked_objective, lower, upper, rng)
        if not isinstance(found, Optimum):
            raise InputError(f"{name}.maximize must return an Optimum, not {found!r:.60}.")
        x = checked_points(found.x, 1, lower, upper, f"{name} returned")
        return Optimum(x, float(found.value), np.asarray(found.history, float))

    return checked


OPTIMIZERS = Catalog(Optimizer, "optimizer", "marketsim.optimize.methods", "marketsim.optimizers")


def optimizer(name: str, **parameters: Any) -> Optimizer:
    """Make a bundled or installed optimizer, or one from `file.py:Class`.

    Revenue at a price p, with a demand of 100 - p, peaks at 50:

    >>> import numpy as np
    >>> from marketsim.optimize import optimizer
    >>> best = optimizer("pso", iterations=60).maximize(
    ...     lambda p: p[:, 0] * (100 - p[:, 0]), [0], [80], np.random.default_rng(0)
    ... )
    >>> round(best.x[0]), round(best.value)
    (50, 2500)
    """
    return _from_setting({"name": name, **parameters})


def _from_setting(value: object) -> Optimizer:
    parameters = dict(value) if isinstance(value, Mapping) else {"name": value}
    if "name" not in parameters:
        raise InputError('it needs a "name".')
    made: Optimizer = OPTIMIZERS.build(parameters.pop("name"), parameters)
    return made
