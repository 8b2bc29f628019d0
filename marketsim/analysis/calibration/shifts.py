"""The `shift` by fuel that a scenario's competitive GENCOs share, as one vector."""

from dataclasses import replace

import numpy as np

from marketsim.core.arrays import Floats
from marketsim.core.errors import InputError
from marketsim.core.scenario import GencoSpec, Scenario

STRATEGY = "competitive"


class FuelShifts:
    """A vector holds the low and the high shift of each fuel that a competitive unit burns."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        other = "Or name the keys to fit, with --fit (fit= in Python)."
        if not any(map(_is_competitive, scenario.gencos)):
            raise InputError(
                f"{scenario.name}: no GENCO has the strategy {STRATEGY}, whose shifts are what is "
                f"fitted. Give it to some. {other}"
            )
        burnt = [
            unit.fuel if _is_competitive(genco) else None
            for genco in scenario.gencos
            for unit in genco.units
        ]
        self.fuels = sorted({fuel for fuel in burnt if fuel})
        if not self.fuels:
            raise InputError(
                f"{scenario.name}: no unit of a {STRATEGY} GENCO has a fuel, and shifts are fitted "
                f"by fuel. Give the units their fuels. {other}"
            )
        self._burns = np.array([[own == fuel for own in burnt] for fuel in self.fuels])
        self.size = 2 * len(self.fuels)

    def weights(self, fuel_rank: Floats) -> Floats:
        """(size, generating units) how far each number of a vector moves each unit's prices."""
        ends = np.array([1 - fuel_rank, fuel_rank])
        return np.asarray(self._burns[:, None] * ends).reshape(self.size, -1)

    def by_fuel(self, vector: Floats) -> dict[str, list[float]]:
        return dict(zip(self.fuels, vector.reshape(-1, 2).tolist(), strict=True))

    def scenario(self, vector: Floats) -> Scenario:
        """The scenario with these shifts in place of any that it had."""

        def shifted(genco: GencoSpec) -> GencoSpec:
            parameters = {**genco.strategy.parameters, "shift": self.by_fuel(vector)}
            return replace(genco, strategy=replace(genco.strategy, parameters=parameters))

        gencos = (shifted(x) if _is_competitive(x) else x for x in self._scenario.gencos)
        return replace(self._scenario, gencos=tuple(gencos))

    @property
    def has_own(self) -> bool:
        """Whether the scenario came with shifts."""
        gencos = filter(_is_competitive, self._scenario.gencos)
        return any(genco.strategy.parameters.get("shift") for genco in gencos)


def _is_competitive(genco: GencoSpec) -> bool:
    return genco.strategy.name == STRATEGY and genco.strategy.given is None
