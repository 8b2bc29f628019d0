"""Commitment that weighs a missed MWh at its price, and values the state left overnight."""
