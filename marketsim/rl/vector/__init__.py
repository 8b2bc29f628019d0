"""Many independent copies of a market, stepped together."""
