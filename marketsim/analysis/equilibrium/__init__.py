"""Equilibria of the hourly games, and collusion measured against them."""
