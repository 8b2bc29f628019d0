"""Best responses with starts, stops, minimums and ramps."""
