"""Bidding strategies, one per file. Each is found by the name of its file."""
