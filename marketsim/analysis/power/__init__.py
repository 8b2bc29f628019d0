"""Market power in a finished run. docs/market-power.md defines each measure."""
