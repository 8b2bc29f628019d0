"""The local search for a unit commitment."""
