"""The Mesa model and its agents, the strategy interface, and settlement."""
