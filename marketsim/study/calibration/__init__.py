"""Fitting a scenario to observed prices: the runs, and the folder that they leave."""
