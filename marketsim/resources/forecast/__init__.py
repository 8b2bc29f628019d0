"""The public price forecast, and what price takers make of it."""
