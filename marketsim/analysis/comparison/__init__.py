"""What changed between two runs, from their stored tables."""
