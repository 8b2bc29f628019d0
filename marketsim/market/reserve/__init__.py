"""Spinning reserve, cleared together with energy."""
