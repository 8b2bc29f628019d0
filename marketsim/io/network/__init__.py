"""Reading a network from any of its sources."""
