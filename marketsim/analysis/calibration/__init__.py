"""Simulated prices against observed ones."""
