"""What the page may change in a scenario, and the scenario that results."""
