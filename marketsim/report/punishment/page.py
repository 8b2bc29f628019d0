"""A test of punishment's figures by name, and the page that shows them."""

from functools import partial

from marketsim.core.currency import Currency
from marketsim.core.wording import counted, decimals_for
from marketsim.report.page import Drawers, KeyFigure, Page
from marketsim.report.punishment import figures
from marketsim.report.text import figure_with, money, settings
from marketsim.study.punishment.result import Punishment


def punishment_figures(test: Punishment) -> Drawers:
    """How to draw each figure that applies."""
    spread = {"net_gains": partial(figures.net_gains, test)} if len(test.seeds) > 1 else {}
    return {
        "response": partial(figures.response, test),
        "prices": partial(figures.prices, test),
        **spread,
    }


def punishment_page(test: Punishment) -> Page:
    draw, several = punishment_figures(test), len(test.seeds) > 1
    page = Page(f"{test.name}: test of punishment", " · ".join(method(test)))
    page.findings(test.sentences)
    page.key_figures(_key_figures(test))
    page.caveats(test.caveats)
    page.section("The response")
    page.paragraph(
        "The forced run less the unforced one. For the rivals' reaction alone, their day-ahead "
        f"offers of the forced run are cleared with {test.genco}'s of the unforced run."
        + " Lines are means over the seeds, and bands their 95% intervals."
        * several
    )
    page.figure("response", draw["response"]())
    page.table(*day_table(test))
    page.section("Prices")
    page.paragraph("Each day's mean of the hours' load-weighted day-ahead prices.")
    page.figure("prices", draw["prices"]())
    if several:
        page.section("Seeds")
        page.paragraph("The deviation pays in the seeds to the right of 0.")
        page.figure("net_gains", draw["net_gains"]())
    return page


def method(test: Punishment) -> list[str]:
    parts = [f"{test.genco} deviates on day {test.day}", counted(len(test.seeds), "seed")]
    return parts + [f"from then on, {settings(test.then)}"] * bool(test.then)


def day_table(test: Punishment) -> tuple[list[str], list[list[str]]]:
    titles = {
        "price": f"Unforced price, {Currency(test.currency).per_mwh}",
        "price_change": "its change",
        "reaction_price": "by rivals alone",
        "profit_change": f"Change in {test.genco}'s profit, {test.currency}",
        "reaction_profit": "by rivals alone",
        "rivals_profit_change": "in the rivals' profit",
    }
    table, columns = test.response().set_index("figure"), []
    for name in titles:
        like = test.days.filter(like="price" if "price" in name else "profit")
        decimals = decimals_for(like.abs().mean().max())
        mean, high = (table.loc[[name], key].to_numpy(float) for key in ("mean", "high"))
        columns.append(figure_with(mean, high - mean, decimals))
    rows = [[str(after), *cells] for after, cells in enumerate(zip(*columns, strict=True))]
    return ["Days after", *titles.values()], rows


def _key_figures(test: Punishment) -> list[KeyFigure]:
    currency, means = Currency(test.currency), test.means()
    names = {
        "gain": "Gain on the day",
        "later": "Later days, discounted",
        "net": "Net gain",
        "reaction": "The rivals' reaction alone",
    }
    cards = []
    for name, (mean, low, high) in zip(names.values(), means.loc[[*names]].to_numpy(), strict=True):
        interval = f"{money(low, currency)} to {money(high, currency)}" if low < high else ""
        cards.append(KeyFigure(name, money(mean, currency), interval))
    return cards
