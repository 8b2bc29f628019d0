"""Forecasters that know nothing of markets. See docs/forecasting.md."""

from marketsim.forecast.holt_winters import HoltWinters
from marketsim.forecast.rolling import RollingForecast

__all__ = ["HoltWinters", "RollingForecast"]
