"""One hour's supply and demand: the whole market, and each GENCO's offers beside its costs."""

from math import ceil, floor, log10
from typing import Any

import numpy as np
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from marketsim.core.arrays import Floats, sum_by
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.market.supply import Supply
from marketsim.report.figures import style
from marketsim.report.figures.groups import capacity_mw
from marketsim.report.figures.hour import Frame
from marketsim.report.figures.money import plotted, price_axis
from marketsim.report.figures.style import rounded
from marketsim.report.run.data import DAY_AHEAD, Day, RunData

_DASH = "5px,3px"
_FAR_STEPS = 50


def curve(segments: Floats, start: float, bottom: float, top: float) -> tuple[Floats, Floats]:
    """The corners of a sum of (3, n) rising segments: MW from `start`, and prices.

    Between corners the curve is straight, so it is exact for blocks and slopes alike. It is
    drawn on straight down to `bottom` and up to `top`.
    """
    mw, low, high = segments[:, segments[0] > 0]
    price, place = np.unique(np.concatenate([low, high, [bottom, top]]), return_inverse=True)
    begins, ends = place[: len(mw)], place[len(mw) : -2]
    flat = high - low < 1e-6
    rate = np.where(flat, 0.0, mw / np.maximum(high - low, 1e-6))
    change = np.bincount(begins, rate, len(price)) - np.bincount(ends, rate, len(price))
    step = np.bincount(begins, mw * flat, len(price))
    along = np.append(0.0, change.cumsum()[:-1] * np.diff(price))
    after = start + (step + along).cumsum()
    corners = np.column_stack([step > 0, np.ones(len(price), bool)])
    return np.column_stack([after - step, after])[corners], price.repeat(corners.sum(axis=1))


class SupplyFigure:
    """In the market's panel, a band's width at any price is what its GENCO offers at that price."""

    def __init__(self, run: RunData) -> None:
        self._run, self._groups, self._market = run, run.groups, run.scenario.market
        # The grey group would dwarf the single GENCOs, so their panel leaves it out.
        self._alone = run.groups.all[: -1 if run.groups.others else None]
        capacity = sum(map(capacity_mw, run.scenario.gencos))
        self._decimals = max(0, 3 - floor(log10(max(capacity, 1e-3))))
        alone = run.groups.add(np.array([capacity_mw(x) for x in run.scenario.gencos]))
        level = float(np.abs(run.prices.mean[DAY_AHEAD]).mean())
        self._scales = capacity / 2, alone[: len(self._alone)].max(initial=0) / 2, 2 * level

    def rounding(self, steps: int) -> str:
        mw, _, price = self._steps(steps)
        unit = self._run.currency.per_mwh
        return (
            f"the curves to {mw:,.10g} MW and {price:,.10g} {unit}, or more outside the first view"
        )

    def _steps(self, steps: int) -> list[float]:
        """Of the market's MW, of one GENCO's, and of prices."""
        least = 10.0**-self._decimals, 10.0**-self._decimals, 0.01
        return [
            style.round_step(max(x / steps, y)) for x, y in zip(self._scales, least, strict=True)
        ]

    def blank(self) -> go.Figure:
        figure = style.new_figure("", "", 460, hovermode="closest", legend_traceorder="normal")
        make_subplots(
            1, 2, shared_yaxes=True, column_widths=[3, 2], horizontal_spacing=0.04, figure=figure
        )
        figure.update_xaxes(title_text="The whole market, MW", col=1)
        figure.update_xaxes(title_text="Each GENCO alone, MW", col=2)
        figure.update_yaxes(title_text=price_axis(self._run.currency), col=1)
        hover = "%{x:,} MW at %{y:,.2f} " + plotted(self._run.currency).per_mwh

        def add(name: str, column: int, **keys: Any) -> None:
            shared = {"name": name, "mode": "lines", "hovertemplate": hover}
            figure.add_scatter(row=1, col=column, **shared | keys)

        for number, (name, colour) in enumerate(self._groups.all):
            band = {"fill": "tonextx", "fillcolor": style.faded(colour, 0.55)}
            add(name, 1, line={"color": colour, "width": 1}, legendgroup=str(number), **band)
        add("All offers", 1, line={"color": style.INK, "width": 2})
        add("True cost", 1, line={"color": style.INK, "width": 1.5, "dash": _DASH})
        add("Demand", 1, line={"color": style.MUTED, "width": 2.5, "dash": "2px,2px"})
        dot = {"size": 11, "color": "white", "line": {"color": style.INK, "width": 2.5}}
        buses = {"symmetric": False, "color": style.INK, "thickness": 1.5, "width": 0}
        add("Cleared", 1, mode="markers", marker=dot, error_y=buses)
        for number, (name, colour) in enumerate(self._alone):
            own = {"legendgroup": str(number), "showlegend": False}
            add(f"{name}: offers", 2, line={"color": colour, "width": 2}, **own)
            add(f"{name}: cost", 2, line={"color": colour, "width": 1.5, "dash": _DASH}, **own)
        return figure

    def frame(self, day: Day, hour: int, steps: int | None = None) -> Frame:
        auction, count = day.auction, len(self._groups.all)
        at = DAY_AHEAD, day.number * HOURS_PER_DAY + hour
        price, lowest, highest, _, load = (float(array[at]) for array in self._run.prices)
        group = self._groups.of_genco[auction.owner]
        firm = sum_by(_row(auction.inputs.firm, hour), group, count)
        offers, costs = (_segments(supply, hour) for supply in (auction.offers, auction.costs))
        offer_group, cost_group = group[auction.offers.site], group[auction.costs.site]
        # A store's energy costs what it could earn in another hour, which is what it bids.
        stores = auction.offers.site >= self._run.unit_sites
        costs = np.hstack([costs, offers[:, stores]])
        cost_group = np.concatenate([cost_group, offer_group[stores]])
        bounds = self._market.price_floor, self._market.price_cap
        height = _price_range(np.hstack([offers, costs]), price, highest)
        mw_step, own_step, price_step = self._steps(steps) if steps else (0.0, 0.0, 0.0)
        if steps:  # segments at much the same price then merge
            offers[1:], costs[1:] = (_coarse(x[1:], price_step, *height) for x in (offers, costs))

        def line(segments: Floats, start: float, step: float = mw_step) -> dict[str, Any]:
            mw, prices = curve(segments, start, *bounds)
            if step:
                mw = style.snapped(mw, step)
                corners = np.concatenate([[True], mw[:-2] != mw[2:], [True]])
                mw, prices = mw[corners], prices[corners]
            return {"x": rounded(mw, self._decimals), "y": rounded(prices)}

        data = [line(offers[:, offer_group <= x], firm[: x + 1].sum()) for x in range(count)]
        data += [data[-1], line(costs, firm.sum()), self._demand(day, hour)]
        buses = {"array": rounded([highest - price]), "arrayminus": rounded([price - lowest])}
        data.append({"x": rounded([load], self._decimals), "y": rounded([price]), "error_y": buses})
        for number in range(len(self._alone)):
            data.append(line(offers[:, offer_group == number], firm[number], own_step))
            data.append(line(costs[:, cost_group == number], firm[number], own_step))
        width = _mw_range([*data[: count + 2], data[count + 3]])  # demand can run far to the right
        ranges = {"xaxis": width, "xaxis2": _mw_range(data[count + 4 :]), "yaxis": height}
        layout = {axis: {"range": span, "autorange": False} for axis, span in ranges.items()}
        return {"data": data, "layout": layout}

    def _demand(self, day: Day, hour: int) -> dict[str, Any]:
        """Bids fall, so they are added up as mirrored offers."""
        demand, market = day.auction.inputs.demand, self._market
        load, mw, price_from, price_to = (_row(array, hour) for array in demand[:4])
        bids = np.array([mw, -price_from, -price_to])
        mw, prices = curve(bids, load.sum(), -market.price_cap, -market.price_floor)
        return {"x": rounded(mw, self._decimals), "y": rounded(-prices)}


def _row(array: Floats, hour: int) -> Floats:
    """One hour of an array whose single row may stand for all."""
    return np.asarray(array[min(hour, len(array) - 1)])


def _segments(supply: Supply, hour: int) -> Floats:
    return np.array([_row(array, hour) for array in supply.curve])


def _coarse(prices: Floats, step: float, low: float, high: float) -> Floats:
    """Round to `step`, and to a larger one outside a range. The order of prices is kept."""
    near = prices.clip(low, high)
    return style.snapped(near, step) + style.snapped(prices - near, _FAR_STEPS * step)


def _price_range(segments: Floats, price: float, dearest_bus: float) -> list[float]:
    """Show the cleared price and the offers around it. One at the cap would flatten the rest."""
    prices = np.append(segments[1:, segments[0] > 0], [price, dearest_bus])
    reach = max(abs(price), float(np.median(np.abs(prices))), 1.0)
    low = max(prices.min(), min(price, 0.0))
    high = min(prices.max(), price + 0.7 * reach)
    pad = max(0.12 * (high - low), 0.05 * reach)
    step = 10.0 ** floor(log10(pad))
    return rounded([floor((low - pad) / step) * step, ceil((high + pad) / step) * step])


def _mw_range(lines: list[dict[str, Any]]) -> list[float]:
    """Room for rising lines, to two digits, so that the axis is still while hours differ little."""
    most = 1.03 * max([0.1, *(line["x"][-1] for line in lines)])
    step = 10.0 ** (floor(log10(most)) - 1)
    return rounded([min([0.0, *(line["x"][0] for line in lines)]), ceil(most / step) * step])
