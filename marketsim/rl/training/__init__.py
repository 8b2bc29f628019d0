"""Training bidders with Stable-Baselines3."""
