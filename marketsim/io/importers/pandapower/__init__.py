"""pandapower networks: JSON files and live objects."""
