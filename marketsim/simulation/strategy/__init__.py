"""What a strategy is, what it is shown, and how its answers are checked."""
