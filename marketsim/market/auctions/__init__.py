"""Auctions: how offers become awards and prices, and what the awards are paid."""
