"""A neural network that stands in for the clearing, after Boonchuay et al. (2010), section 4.2."""

import warnings
from importlib.util import find_spec

import numpy as np

from marketsim import InputError, Offers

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

    A network rounds off jumps and narrow peaks, and the best trades lie on them. So a candidate is
    cleared once against the rivals' mean offers, and the network gives what each draw adds to
    that. Its inputs are the candidate, the rivals' deviations and the hour.
    """

    def __init__(
        self, problem: HedgingProblem, hours: Hours, patterns: int, rng: np.random.Generator
    ) -> None:
        require_scikit_learn()
        from sklearn.exceptions import ConvergenceWarning
        from sklearn.neural_network import MLPRegressor

        self._problem, self._hours = problem, hours
        count = -(-patterns // len(hours))
        points = rng.random((count, len(hours), problem.dimensions))
        draws = problem.spread.draw(rng, count)
        real = self._cleared(points, hours, problem.spread.offers(draws))
        targets = (real - self._cleared(points, hours, problem.spread.mean)).reshape(-1, 2)
        inputs = self._inputs(points, draws[:, None], hours).reshape(len(targets), -1)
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
        inputs = self._inputs(points[:, None], self._problem.draws[:, None], hours)
        outputs = self._network.predict(inputs.reshape(-1, inputs.shape[-1]))
        added = (outputs * self._scale + self._centre).reshape(*inputs.shape[:-1], 2)
        both = self._cleared(points[:, None], hours, self._problem.spread.mean) + added
        return both[..., 0], both[..., 1]

    def profit(self, points: Floats, hours: Hours) -> Floats:
        return self.predict(points, hours)[0]

    def _cleared(self, points: Floats, hours: Hours, rivals: Offers) -> Floats:
        """(..., hours, 2) profit and price, from the real clearing."""
        found = self._problem.outcome(self._problem.trade(points, hours), hours, rivals)
        return np.stack([found.profit, found.price.mean(axis=-1)], axis=-1)

    def _inputs(self, points: Floats, draws: Floats, hours: Hours) -> Floats:
        parts = [4 * points - 2, draws, hours[:, None] == self._hours]  # each of about unit size
        shape = np.broadcast_shapes(*(part.shape[:-1] for part in parts))
        return np.concatenate([np.broadcast_to(x, (*shape, x.shape[-1])) for x in parts], axis=-1)
