"""A price taker's choice, smoothed by a logarithmic barrier so that Newton's method can follow it.

A segment is taken by the share x that maximises

    margin x - rise x^2 / 2 + smoothing ln(4 x (1 - x))

where `margin` is the price less the segment's first price. As `smoothing`, a price, falls to 0,
that becomes the choice of an exact price taker.
"""

from math import log, sqrt

from marketsim.compiled.jit import inlined


@inlined
def _block_share(margin: float, smoothing: float) -> float:
    # The smaller of x and 1 - x is found first, as this form loses no digits.
    twice = 2 * smoothing
    least = twice / (twice + abs(margin) + sqrt(margin * margin + twice * twice))
    return 1 - least if margin > 0 else least


@inlined
def share_taken(margin: float, rise: float, smoothing: float) -> float:
    if rise <= 0:
        return _block_share(margin, smoothing)
    mirrored = margin > 0.5 * rise
    margin = rise - margin if mirrored else margin
    # Below 1/2, x solves rise x^2 - (margin - smoothing / (1 - x)) x - smoothing = 0.
    x = 0.5 if smoothing > rise else 0.0
    for _ in range(8):
        b = margin - smoothing / (1 - x)
        root = sqrt(b * b + 4 * rise * smoothing)
        guess = (b + root) / (2 * rise) if b > 0 else 2 * smoothing / (root - b)
        pull = guess / root * smoothing / (1 - x) ** 2
        step = (guess - x) / (1 + pull)
        x = min(x + step, 0.5)
        if abs(step) <= 1e-12 * x:
            break
    return 1 - x if mirrored else x


@inlined
def sensitivity(x: float, rise: float, smoothing: float) -> float:
    """How much the share grows with the price."""
    both = x * x * (1 - x) * (1 - x)
    return both / (rise * both + smoothing * (x * x + (1 - x) * (1 - x)))


@inlined
def surplus(x: float, margin: float, rise: float, smoothing: float) -> float:
    """The maximum itself, per MW."""
    return (margin - 0.5 * rise * x) * x + smoothing * log(max(4 * x * (1 - x), 1e-300))
