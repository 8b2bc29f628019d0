"""A run's summary, as a notebook shows it."""

from collections.abc import Iterable, Sequence
from html import escape

from marketsim.results.summary import Summary

_MOST_GENCOS = 10


def summary_html(summary: Summary, days_planned: int) -> str:
    """Prices, and the GENCOs that produced most. Names stay text."""
    days = f"{summary['days']:,}" + f" of {days_planned:,}" * (not summary["complete"])
    facts = f"{days} day{'s' * (days_planned != 1)}, pricing {summary['pricing']}"
    money = summary["currency"]
    markets = _table(
        ["market", f"mean price, {money}/MWh", "lowest", "highest", "demand, MWh", "shed, MWh"],
        (
            [
                name,
                *_figures(",.2f", x["load_weighted_price"], x["min_price"], x["max_price"]),
                *_figures(",.0f", x["demand_mwh"], x["unserved_mwh"]),
            ]
            for name, x in summary["markets"].items()
        ),
    )
    largest = sorted(summary["gencos"].items(), key=lambda item: -item[1]["energy_mwh"])
    gencos = _table(
        ["GENCO", "strategy", "share of energy", f"profit, {money}"],
        (
            [name, x["strategy"], *_figures(".1%", x["share"]), *_figures(",.0f", x["profit"])]
            for name, x in largest[:_MOST_GENCOS]
        ),
    )
    rest = len(largest) - _MOST_GENCOS
    more = f"<p>and {rest:,} more, in <code>summary()</code></p>" * (rest > 0)
    # The classes keep a notebook from reading what lies between two dollar signs as maths.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{escape(summary["name"])}</b>: {facts}, '
        f"seed {summary['seed']}</p>{markets}{gencos}{more}</div>"
    )


def _figures(form: str, *values: float | None) -> list[str]:
    return ["-" if value is None else f"{value:z{form}}" for value in values]


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def line(tag: str, cells: Sequence[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    body = "".join(line("td", row) for row in rows)
    return f"<table><thead>{line('th', header)}</thead><tbody>{body}</tbody></table>"
