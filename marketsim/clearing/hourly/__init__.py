"""Auctions in which each hour clears by itself."""
