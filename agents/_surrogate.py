"""A neural network that stands in for the clearing, after Boonchuay et al. (2010), section 4.2."""

import warnings
from importlib.util import find_spec

import numpy as np

from marketsim import InputError

from ._beliefs import Floats
from ._hedging import HedgingProblem, Hours

_LAYERS = (15, 15, 15)
_EPOCHS = 40


def require_scikit_learn() -> None:
    if find_spec("sklearn") is None:
        raise InputError(
            'the surrogate needs scikit-learn. Install it with: pip install "power-marketsim[ann]"'
        )


class Surrogate:
    """Learns profit and the mean price at a GENCO's buses from about `patterns` real clearings.

    Its inputs are the candidate, the rivals' deviations and the hour.
    """

    def __init__(
        self, problem: HedgingProblem, hours: Hours, patterns: int, rng: np.random.Generator
    ) -> None:
        require_scikit_learn()
        from sklearn.exceptions import ConvergenceWarning
        from sklearn.neural_network import MLPRegressor

        self._draws, self._hours = problem.draws, hours
        count = -(-patterns // len(hours))
        points = rng.random((count, len(hours), problem.dimensions))
        draws = problem.spread.draw(rng, count)
        real = problem.outcome(problem.trade(points, hours), hours, problem.spread.offers(draws))
        inputs = self._inputs(points, draws[:, None], hours).reshape(real.profit.size, -1)
        targets = np.column_stack([real.profit.ravel(), real.price.mean(axis=-1).ravel()])
        self._centre, self._scale = targets.mean(axis=0), np.maximum(targets.std(axis=0), 1e-9)
        self._network = MLPRegressor(
            hidden_layer_sizes=_LAYERS,
            learning_rate_init=0.005,
            max_iter=_EPOCHS,
            random_state=int(rng.integers(2**32)),
        )
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            self._network.fit(inputs, (targets - self._centre) / self._scale)

    def predict(self, points: Floats, hours: Hours) -> tuple[Floats, Floats]:
        """Profit and price, each (points, draws, hours), for (points, hours or 1, dimensions)."""
        inputs = self._inputs(points[:, None], self._draws[:, None], hours)
        outputs = self._network.predict(inputs.reshape(-1, inputs.shape[-1]))
        profit, price = (outputs * self._scale + self._centre).T.reshape(2, *inputs.shape[:-1])
        return profit, price

    def profit(self, points: Floats, hours: Hours) -> Floats:
        return self.predict(points, hours)[0]

    def _inputs(self, points: Floats, draws: Floats, hours: Hours) -> Floats:
        parts = [4 * points - 2, draws, hours[:, None] == self._hours]  # each of about unit size
        shape = np.broadcast_shapes(*(part.shape[:-1] for part in parts))
        return np.concatenate([np.broadcast_to(x, (*shape, x.shape[-1])) for x in parts], axis=-1)
