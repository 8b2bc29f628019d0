"""The audit: the market rules, written a second time and checked against a run's tables.

Nothing here shares code with the engine. Arrays have an hour of one part on each row.
"""
