"""What a backtest shows, in a few sentences and figures."""

from marketsim.analysis.calibration.backtest import Backtest
from marketsim.core.currency import Currency
from marketsim.core.wording import counted, date_span
from marketsim.report.page import KeyFigure
from marketsim.report.text import CENT, MARKET_NAMES, number


def currency_of(test: Backtest) -> Currency:
    return Currency(test.results.scenario.currency)


def compared(test: Backtest) -> list[str]:
    """Which prices were compared, and over what time."""
    scenario = test.results.scenario
    price = f"{MARKET_NAMES[test.market]} price"
    if test.bus is not None:
        price += f" at bus {test.bus}"
    elif len(scenario.grid.buses) > 1:
        price += ", weighted by load,"
    dates = [] if scenario.start is None else [date_span(scenario.start, test.results.days)]
    against = f"{price} against {test.source or 'the observed one'}"
    return [against, *dates, counted(test.hours, "hour")]


def findings(test: Backtest) -> list[str]:
    return [_error(test), _level(test), _negative(test)]


def key_figures(test: Backtest) -> list[KeyFigure]:
    unit = currency_of(test).per_mwh

    def beside(name: str, value: float, other: float, what: str) -> KeyFigure:
        return KeyFigure(name, f"{number(value, 2)} {unit}", f"{number(other, 2)} {what}")

    flat = "undefined: a series is flat" if test.correlation is None else "of the hourly prices"
    return [
        beside("Mean absolute error", test.mae, test.rmse, "root mean square"),
        KeyFigure("Correlation", number(test.correlation, 2), flat),
        beside("Mean price", test.mean, test.observed_mean, "observed"),
        beside("Standard deviation", test.sd, test.observed_sd, "observed"),
    ]


def caveats(test: Backtest) -> list[str]:
    results, notes = test.results, []
    if not results.complete:
        planned = counted(results.scenario.days, "day")
        notes.append(f"The run is incomplete: {results.days:,} of {planned} finished.")
    if results.scenario.start is None:
        notes.append("The scenario has no start, so the prices are matched in order, not by date.")
    if results.scenario.market.pays_as_bid:
        notes.append("Under pay-as-bid, the simulated price is the marginal offer.")
    return notes


def _error(test: Backtest) -> str:
    return (
        f"The simulated price is off by {number(test.mae, 2)} {currency_of(test).per_mwh} in the "
        "average hour. Guessing the observed mean would be off by "
        f"{number(test.mean_guess_mae, 2)}."
    )


def _level(test: Backtest) -> str:
    level = f"{number(abs(test.bias), 2)} too {'high' if test.bias > 0 else 'low'}"
    return (
        f"On average it is {level if abs(test.bias) >= CENT else 'right'}, and its standard "
        f"deviation is {number(test.sd, 2)} against the observed {number(test.observed_sd, 2)}."
    )


def _negative(test: Backtest) -> str:
    if not test.negative_hours and not test.observed_negative_hours:
        return "Neither price was ever negative."
    return (
        f"It is negative in {counted(test.negative_hours, 'hour')}, the observed price in "
        f"{test.observed_negative_hours:,}, and both in {test.both_negative_hours:,}."
    )
