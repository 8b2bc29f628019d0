"""The Mesa agents."""
