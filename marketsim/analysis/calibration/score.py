"""How closely one hourly price series follows another. Arrays go in, and figures come out."""

from dataclasses import dataclass

import numpy as np

from marketsim.core.arrays import Bools, Floats

_ROUNDING = 1e-6
"""Per MWh. A price this near 0 is not negative, and a series that varies this little is flat."""


@dataclass(frozen=True)
class Score:
    """Every hour counts the same. Errors, means and deviations are in money per MWh."""

    hours: int
    mae: float
    """The mean absolute error."""
    rmse: float
    """The root mean square error."""
    bias: float
    """The simulated mean less the observed one."""
    correlation: float | None
    """Pearson's, or None if either series is flat."""
    mean: float
    sd: float
    """The standard deviation, over the number of hours."""
    observed_mean: float
    observed_sd: float
    mean_guess_mae: float
    """The mean absolute error of guessing the observed mean in every hour, as a yardstick."""
    negative_hours: int
    observed_negative_hours: int
    both_negative_hours: int


def score(simulated: Floats, observed: Floats, mask: Bools | None = None) -> Score:
    """Compare two (hours,) series, over all hours or those of `mask`, which must leave one.

    No figure depends on an hour outside the mask, the yardstick included.
    """
    if simulated.shape != observed.shape:
        raise ValueError(f"the series differ in shape: {simulated.shape} and {observed.shape}")
    if mask is not None:
        simulated, observed = simulated[mask], observed[mask]
    if not observed.size:
        raise ValueError("there is no hour to score")
    error = simulated - observed
    negative, observed_negative = simulated < -_ROUNDING, observed < -_ROUNDING
    flat = min(simulated.std(), observed.std()) < _ROUNDING
    return Score(
        hours=observed.size,
        mae=float(np.abs(error).mean()),
        rmse=float(np.sqrt(np.square(error).mean())),
        bias=float(error.mean()),
        correlation=None if flat else float(np.corrcoef(simulated, observed)[0, 1]),
        mean=float(simulated.mean()),
        sd=float(simulated.std()),
        observed_mean=float(observed.mean()),
        observed_sd=float(observed.std()),
        mean_guess_mae=float(np.abs(observed - observed.mean()).mean()),
        negative_hours=int(negative.sum()),
        observed_negative_hours=int(observed_negative.sum()),
        both_negative_hours=int((negative & observed_negative).sum()),
    )
