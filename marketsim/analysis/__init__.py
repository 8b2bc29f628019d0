"""Market power, best responses and equilibria."""
