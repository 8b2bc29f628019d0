"""Running a grid of variants of a scenario."""

from marketsim.study.tables import Sweep

__all__ = ["Sweep"]
