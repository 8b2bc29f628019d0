"""Tournaments: each strategy in each seat of a scenario."""
