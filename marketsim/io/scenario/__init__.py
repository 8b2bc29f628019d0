"""Reading, changing and writing whole scenarios."""
