"""Generating units: all that has a `max_mw` and a cost curve, wind and sun too."""
