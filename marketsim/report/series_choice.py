"""A series on a page: by hour, by day, or either at the press of a button."""

from marketsim.report.page import Drawers, Page

_DAILY_OFFERED, _DAILY_FIRST, _DAILY_ONLY = 7, 46, 732
"""The days from which the page has daily means, opens on them, and leaves out hourly lines."""


def add_series(page: Page, days: int, draw: Drawers, name: str) -> None:
    """Add the figures `name` and `daily_<name>`, as suits a run of this many days."""
    options = [("By hour", name)] * (days < _DAILY_ONLY)
    options += [("By day", f"daily_{name}")] * (days >= _DAILY_OFFERED)
    ordered = reversed(options) if days >= _DAILY_FIRST else options
    page.choice({button: (figure, draw[figure]()) for button, figure in ordered})
