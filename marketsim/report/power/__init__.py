"""Market power in words, for the terminal and the page alike. It draws nothing."""
