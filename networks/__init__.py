"""Grids, each a folder of tables with its source."""
