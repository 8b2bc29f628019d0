"""A price taker's choice, smoothed by a logarithmic barrier so that Newton's method can follow it.

A segment is taken by the share x that maximises

    margin x - rise x^2 / 2 + smoothing ln(4 x (1 - x))

where `margin` is the price less the segment's first price. As `smoothing`, a price, falls to 0,
that becomes the choice of an exact price taker.
"""

from math import log, sqrt
from typing import NamedTuple

from marketsim.compiled.jit import inlined, kernel


@inlined
def block_share(margin: float, smoothing: float) -> tuple[float, float]:
    """The share taken of a segment with no rise, and how much that grows with the price."""
    twice = 2 * smoothing
    root = sqrt(margin * margin + twice * twice)
    inverse = 1 / (root * (twice + abs(margin) + root))
    least = twice * root * inverse  # of x and 1 - x, as that form loses no digits
    return 1 - least if margin > 0 else least, twice * (1 - least) * inverse


@inlined
def share_taken(margin: float, rise: float, smoothing: float) -> tuple[float, float]:
    """The same for any segment."""
    if rise <= 0:
        return block_share(margin, smoothing)
    mirrored = margin > 0.5 * rise
    margin = rise - margin if mirrored else margin
    # Below 1/2, x solves rise x^2 - (margin - smoothing / (1 - x)) x - smoothing = 0.
    x = 0.5 if smoothing > rise else 0.0
    for _ in range(8):
        b = margin - smoothing / (1 - x)
        root = sqrt(b * b + 4 * rise * smoothing)
        guess = (b + root) / (2 * rise) if b > 0 else 2 * smoothing / (root - b)
        step = (guess - x) / (1 + guess / root * smoothing / (1 - x) ** 2)
        x = min(x + step, 0.5)
        if abs(step) <= 1e-12 * x:
            break
    both = x * x * (1 - x) * (1 - x)
    growth = both / (rise * both + smoothing * (x * x + (1 - x) * (1 - x)))
    return 1 - x if mirrored else x, growth


@inlined
def surplus(x: float, margin: float, rise: float, smoothing: float) -> float:
    """The maximum itself, per MW."""
    return (margin - 0.5 * rise * x) * x + smoothing * log(max(4 * x * (1 - x), 1e-300))


MOST_TRIALS = 50


class LineSearch(NamedTuple):
    """Shares of a Newton step: one known to be too short, one too long, and the one to try."""

    short: float
    long: float
    length: float


@kernel
def next_trial(search: LineSearch, slope_left: float) -> LineSearch:
    """Given the slope at the last trial as a share of that at 0. A length of 0 means stay there.

    Only slopes are used, since near the minimum the values differ by less than their rounding.
    """
    short, long, length = search
    if slope_left < -0.3:
        long = length
    elif length < 1 and slope_left > 0.9:
        short = length
    else:
        return LineSearch(short, long, 0.0)
    return LineSearch(short, long, 0.5 * (short + long) if short else 0.4 * long)
