"""Plain data: units, offers, the grid, scenarios and errors."""
