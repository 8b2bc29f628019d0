"""Trying a strategy on small, awkward markets."""
