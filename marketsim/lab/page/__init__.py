"""What the page shows, as Dash components, and what its controls do."""
