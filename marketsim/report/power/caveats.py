"""How sure the findings on market power are."""

from marketsim.analysis.power.measure import MarketPower
from marketsim.analysis.power.sample import CONFIDENCE
from marketsim.core.currency import Currency
from marketsim.core.scenario import Scenario
from marketsim.core.wording import counted
from marketsim.report.power.findings import by_power, unbounded
from marketsim.report.text import listed, money, number

_BY_THEMSELVES = "Price takers commit and curtail by themselves, which is not always cheapest."
_HELD_COMMITMENT = "they hold the ISO's commitment fixed, and try no other start or no-load prices."
_HELD_BLOCKS = "they hold the accepted block bids fixed, and try no other blocks."
_WITHIN_GAP = "The ISO commits within its gap, and on forecasts, which is not always cheapest."


def power_caveats(report: MarketPower, scenario: Scenario) -> list[str]:
    market, currency, notes = report.market, Currency(scenario.currency), []
    days, analysed = market["days_covered"], market["days_analysed"]
    interval = f"A figure after ± is half a {CONFIDENCE:.0%} interval."
    if analysed < days:
        notes.append(
            f"Verdicts and regrets are estimated from {counted(analysed, 'sampled day')} of "
            f"{days:,}. {interval if analysed > 1 else 'One day gives no interval.'} "
            "The option --days measures more."
        )
    if doubtful := _doubtful(report):
        notes.append(f"The sample is too small to be sure of the verdict on {listed(doubtful)}.")
    if market["benchmark"] == "stored states":
        notes.append(
            "A whole competitive rerun would be slow, so the benchmark is taken on "
            f"{market['days_compared']:,} of {days:,} days, each from the state that the run left. "
            "Markups, withholding and the cost to consumers are estimated from those, and miss "
            "what one day's offers do to later days."
        )
    if market["approximate"]:
        notes.append(
            "Verdicts, regrets, withholding and each GENCO's part of the transfer are approximate: "
            + (_HELD_COMMITMENT if scenario.market.commitment == "iso" else _HELD_BLOCKS)
        )
    elif not market["harm_exact"] and market["consumer_transfer"]:
        notes.append(f"Each GENCO's part of the transfer is estimated by sampling. {interval}")
    if above := market["welfare_above_benchmark"]:
        notes.append(
            f"The run's welfare was {money(above, currency)} above the benchmark's, so no loss is "
            f"shown. {_WITHIN_GAP if scenario.market.commitment == 'iso' else _BY_THEMSELVES}"
        )
    if scenario.market.pays_as_bid:
        notes.append(
            "Under pay-as-bid, the price shown is the marginal offer. Consumers paid "
            f"{number(market['price_paid'], 2)} {currency.per_mwh} on average. The benchmark is "
            "the uniform price, which any price taker would ask."
        )
    if scenario.market.mitigation is not None:
        notes.append("Offers and markups are those that the ISO cleared, after mitigation.")
    if refused := market["uncertified"]:
        first = next(iter(refused.values()))
        notes.append(f"Not certified: {listed(list(refused))}. The solver {first}")
    if not market["regret_exact"]:
        notes.append(
            "Some best responses come from a search. Their regret is a lower bound, and such a "
            "GENCO may have more power than was found."
        )
    if loose := unbounded(report):
        notes.append(f"No useful upper bound is known on the regret of {listed(loose)}.")
    return notes


def _doubtful(report: MarketPower) -> list[str]:
    """Those whose verdict would differ somewhere within their intervals."""
    gencos, threshold = by_power(report.gencos), report.market["threshold"]
    size = gencos[["price_impact", "local_impact"]].abs().to_numpy()
    margin = gencos[["price_impact_margin", "local_impact_margin"]].to_numpy()
    surely, possibly = ((size + sign * margin >= threshold).any(axis=1) for sign in (-1, 1))
    return list(gencos.index[possibly & ~surely])
