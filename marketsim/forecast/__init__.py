"""Forecasters that know nothing of markets."""
