"""One unit at a time against given prices: its best plan, and the offers that lead to it."""
