"""Economic dispatch of committed units over several hours."""
