"""What the parties own and owe: each resource gives its limits and cost, and delivers."""
