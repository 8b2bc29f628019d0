"""The market's rules, on arrays: its design, the submissions it takes, and settlement."""
