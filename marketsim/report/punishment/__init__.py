"""The page of a test of punishment."""
