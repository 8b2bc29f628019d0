"""A currency, as Plotly must be given it."""

from marketsim.core.currency import DOLLAR, Currency
from marketsim.report.text import label


def plotted(currency: Currency) -> Currency:
    """The same currency, with a label that Plotly shows as text. A lone $ already is."""
    return currency if currency.label == DOLLAR else Currency(label(currency.label))


def hovered_sum(currency: Currency) -> str:
    """The hover template of a sum of money on the y axis."""
    return "%{y:$,.0f}" if currency.label == DOLLAR else plotted(currency).amount("%{y:,.0f}")


def price_axis(currency: Currency) -> str:
    return f"Price, {plotted(currency).per_mwh}"
