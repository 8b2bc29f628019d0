"""The prices at which price takers, with their starts and stores, would meet demand."""
