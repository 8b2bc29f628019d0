"""Offers in, prices and awards out, on arrays alone."""
