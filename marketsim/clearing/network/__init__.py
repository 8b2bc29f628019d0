"""The grid in a clearing: power flow, line limits and losses."""
