"""Scenario folders of the ASSUME framework."""
