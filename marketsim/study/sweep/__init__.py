"""Sweeps: a grid of variants of one scenario."""
