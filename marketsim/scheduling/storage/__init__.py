"""Stores of energy on arrays: their limits, their best plans at given prices, and their bids."""
