"""How results lie on disk and in memory."""
