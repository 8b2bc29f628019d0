"""Ranking strategies by trying each in every seat of a scenario."""

from marketsim.study.ranking import Tournament

__all__ = ["Tournament"]
