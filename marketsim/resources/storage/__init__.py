"""Stores of energy, which buy in some hours and sell in others."""
