"""Running units through the hour as it really happens."""
