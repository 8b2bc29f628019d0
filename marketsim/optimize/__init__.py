"""Optimizers that know nothing of markets. See docs/optimizers.md."""

from marketsim.optimize.interface import Objective, Optimizer, Optimum, optimizer

__all__ = ["Objective", "Optimizer", "Optimum", "optimizer"]
