"""Proximal policy optimisation, with exploration that narrows on a fixed schedule.

An auction pays most just short of a cliff, where a rival takes over. To stand that close, the
noise on the actions must end far smaller than PPO would make it, and the steps must shrink with it.
"""

from collections.abc import Callable
from math import log
from typing import Any

import numpy as np
import torch
from stable_baselines3 import PPO
from stable_baselines3.common.callbacks import BaseCallback
from stable_baselines3.common.logger import Logger

from marketsim.core.arrays import Floats
from marketsim.policy.observations import ROWS
from marketsim.rl.training.hours import Hours

DAYS_PER_UPDATE = 15
_FIRST_NOISE, _LAST_NOISE = 0.5, 0.0004
_FIRST_RATE = 5e-3
_WIDTH, _EPOCHS, _BATCHES = 32, 3, 4

Layers = list[tuple[Floats, Floats]]


def learn(
    env: Hours, updates: int, discount: float, seed: int, on_update: Callable[[int], None]
) -> list[Layers]:
    """Return each learner's network, which takes the scaled observation of an hour."""
    threads = torch.get_num_threads()
    torch.set_num_threads(1)  # quicker for so small a network, and the same on any machine
    try:
        model = PPO(
            "MlpPolicy",
            env,
            learning_rate=lambda left: _FIRST_RATE * (_noise(1 - left) / _FIRST_NOISE) ** 0.8,
            n_steps=DAYS_PER_UPDATE,
            batch_size=DAYS_PER_UPDATE * env.num_envs // _BATCHES,
            n_epochs=_EPOCHS,
            gamma=discount,
            policy_kwargs={"net_arch": {"pi": [_WIDTH] * 2, "vf": [_WIDTH] * 2 * (discount > 0)}},
            seed=seed,
            device="cpu",
        )
        model.set_logger(Logger(None, []))
        if not discount:  # the copies' mean is then all the baseline there is to know
            for weights in model.policy.value_net.parameters():
                weights.data.zero_()
                weights.requires_grad_(False)
        model.policy.log_std.requires_grad_(False)
        model.learn(updates * DAYS_PER_UPDATE * env.num_envs, _Schedule(updates, on_update))
    finally:
        torch.set_num_threads(threads)
    return _networks(model.policy, env)


def _noise(done: float) -> float:
    return float(_FIRST_NOISE * (_LAST_NOISE / _FIRST_NOISE) ** done)


class _Schedule(BaseCallback):
    def __init__(self, updates: int, on_update: Callable[[int], None]) -> None:
        super().__init__()
        self._updates, self._on_update, self._done = updates, on_update, 0

    def _on_rollout_start(self) -> None:
        policy: Any = self.model.policy
        policy.log_std.data.fill_(log(_noise(self._done / self._updates)))

    def _on_rollout_end(self) -> None:
        self._done += 1
        self._on_update(self._done)

    def _on_step(self) -> bool:
        return True


def _networks(policy: Any, env: Hours) -> list[Layers]:
    """Fold the standardising of the inputs, and each learner's flag, into the first layer."""
    linear = [*policy.mlp_extractor.policy_net[::2], policy.action_net]
    (weight, bias), *rest = (
        (x.weight.detach().numpy().T.astype(float), x.bias.detach().numpy().astype(float))
        for x in linear
    )
    inputs, flags = np.split(weight, [ROWS + 2])
    inputs = inputs * env.stretch[:, None]
    return [[(inputs, bias + flag - env.centre @ inputs), *rest] for flag in flags]
