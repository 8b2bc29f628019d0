"""Optimizers that know nothing of markets. See docs/optimizers.md."""

from marketsim.optimize.interface import Objective, Optimizer, Optimum, optimizer
from marketsim.optimize.separable import maximize_each

__all__ = ["Objective", "Optimizer", "Optimum", "maximize_each", "optimizer"]
