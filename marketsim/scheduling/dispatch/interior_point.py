"""Dispatch over several hours within ramp limits, by a primal-dual interior-point method.

    minimise    the sum of cost x + curvature x^2 / 2,    0 <= x <= width
    such that   the outputs of each hour sum to its load
                output - output an hour before = a ramp variable, for each linked output

An output is its base plus its variables. A unit's outputs form a chain, which is eliminated in
sums of positive terms only, leaving one dense equation for each hour's price. The steps are
Mehrotra's predictor and corrector.
"""

from math import sqrt

import numpy as np

from marketsim.compiled.jit import inlined, inner
from marketsim.core.arrays import Floats
from marketsim.scheduling.records import Record, Records, record_type

_MAX_STEPS = 60
_TO_BOUNDARY = 0.9995
_SETTLED = 1e-9  # the mean of slack x multiplier at which to stop, in the site's own money

VARIABLE = record_type(
    cost=float,
    curvature=float,
    x=float,
    headroom=float,  # width - x
    price=float,  # what the equations pay for x
    z_low=float,  # the multipliers of its bounds
    z_high=float,
    per_x=float,  # 1 / x
    per_headroom=float,
    sensitivity=float,  # a step is sensitivity x d_price + offset
    offset=float,
    aim_low=float,  # the z that would put it on the central path
    aim_high=float,
    d_price=float,
    dx=float,
    dz_low=float,
    dz_high=float,
)

# One unit in one hour. If it is linked to the output before it, variable `first - 1` is its ramp.
OUTPUT = record_type(
    hour=np.int64,
    unit=np.int64,
    base=float,
    first=np.int64,
    end=np.int64,
    linked=bool,
    fall=float,  # the ramp variable is the rise in output, plus this
    mw=float,
    sensitivity=float,  # of its own variables
    offset=float,
    chain_sensitivity=float,  # with the chain before it attached
    chain_offset=float,
    per_link=float,  # 1 / (the sensitivities of it, its ramp and the chain before it)
    link_offset=float,
    carry=float,  # the share of a move in this output that the one before it follows
)


@inner
def add_variable(
    variable: Record, width: float, cost: float, curvature: float, price: float, centre: float
) -> None:
    """Start a variable where slack x multiplier is near `centre` at both of its bounds."""
    excess = cost + 0.5 * curvature * width - price
    near = 1 / (abs(excess) / centre + 2 / width)
    variable.x, variable.headroom = (near, width - near) if excess > 0 else (width - near, near)
    variable.cost, variable.curvature, variable.price = cost, curvature, price
    variable.z_low, variable.z_high = centre / variable.x, centre / variable.headroom


@inner
def solve(
    outputs: Records, variables: Records, load: Floats, matrix: Floats, shift: Floats
) -> None:
    """Set each `outputs.mw`. With an empty `load`, the prices are held as they were given."""
    gap, left = _move(outputs, variables, 0.0), 1.0
    for _ in range(_MAX_STEPS):
        if gap < _SETTLED and left < 1e-9:
            break
        _factor(outputs, variables, matrix, len(load))
        aim = length = 0.0
        for correcting in range(2):
            _set_centring(variables, aim, correcting)
            shift[:] = 0.0
            _newton_step(outputs, variables, shift)
            if len(load):
                _balance(outputs, variables, load, matrix, shift)
                _newton_step(outputs, variables, shift)
            length, reached = _step_length(variables)
            aim = max(gap * (reached / gap) ** 3, 0.1 * _SETTLED)
        gap = _move(outputs, variables, length)
        left *= 1 - length


@inlined
def _factor(outputs: Records, variables: Records, matrix: Floats, n_hours: int) -> None:
    """Find each output's sensitivity to prices, and factor the hours' Schur complement."""
    for at in range(len(outputs)):
        output = outputs[at]
        sensitivity = 0.0
        for j in range(output.first, output.end):
            sensitivity += variables[j].sensitivity
        output.sensitivity = output.chain_sensitivity = sensitivity
        output.carry = 0.0
        if output.linked:
            chain = outputs[at - 1].chain_sensitivity + variables[output.first - 1].sensitivity
            output.per_link = 1 / (sensitivity + chain)
            output.chain_sensitivity = sensitivity * chain * output.per_link
            output.carry = outputs[at - 1].chain_sensitivity / chain
    if not n_hours:
        return
    for i in range(n_hours):
        for j in range(i + 1):
            matrix[i, j] = 0.0
    own = 0.0
    for at in range(len(outputs) - 1, -1, -1):
        output = outputs[at]
        if at + 1 < len(outputs) and outputs[at + 1].linked:
            carry = outputs[at + 1].carry
            own = carry * (variables[outputs[at + 1].first - 1].sensitivity + carry * own)
        else:
            own = output.chain_sensitivity
        shared, back = own, 0
        while shared > 1e-17 * own:
            matrix[output.hour, output.hour - back] += shared
            shared *= outputs[at - back].carry
            back += 1
    _cholesky(matrix, n_hours)


@inlined
def _cholesky(matrix: Floats, size: int) -> None:
    """Factor the lower triangle in place, with reciprocals on the diagonal."""
    for i in range(size):
        for j in range(i + 1):
            rest = matrix[i, j]
            for k in range(j):
                rest -= matrix[i, k] * matrix[j, k]
            if j < i:
                matrix[i, j] = rest * matrix[j, j]
            else:
                # A pivot lost to rounding belongs to a price that the others already fix.
                matrix[i, i] = 1 / sqrt(rest) if rest > 1e-14 * matrix[i, i] else 0.0


@inlined
def _set_centring(variables: Records, gap: float, correcting: int) -> None:
    for j in range(len(variables)):
        v = variables[j]
        v.aim_low = (gap - v.dx * v.dz_low) * v.per_x if correcting else 0.0
        v.aim_high = (gap + v.dx * v.dz_high) * v.per_headroom if correcting else 0.0
        v.offset = v.sensitivity * (v.price - v.cost - v.curvature * v.x + v.aim_low - v.aim_high)


@inner
def _newton_step(outputs: Records, variables: Records, shift: Floats) -> None:
    """Find every variable's step if each hour's price moves by its `shift`."""
    for at in range(len(outputs)):
        output = outputs[at]
        offset = output.sensitivity * shift[output.hour]
        for j in range(output.first, output.end):
            offset += variables[j].offset
        output.offset = output.chain_offset = offset
        if output.linked:
            before, ramp = outputs[at - 1], variables[output.first - 1]
            error = ramp.x - (output.mw - before.mw + output.fall)
            output.link_offset = before.chain_offset + ramp.offset + error
            chain = before.chain_sensitivity + ramp.sensitivity
            output.chain_offset = (
                chain * offset + output.sensitivity * output.link_offset
            ) * output.per_link
    pull = 0.0
    for at in range(len(outputs) - 1, -1, -1):
        output = outputs[at]
        d_price = shift[output.hour] + pull
        if output.linked:
            ramp = variables[output.first - 1]
            pull = (
                output.sensitivity * pull + output.offset - output.link_offset
            ) * output.per_link
            ramp.d_price, ramp.dx = pull, ramp.sensitivity * pull + ramp.offset
        else:
            pull = 0.0
        for j in range(output.first, output.end):
            v = variables[j]
            v.d_price, v.dx = d_price - pull, v.sensitivity * (d_price - pull) + v.offset


@inlined
def _balance(
    outputs: Records, variables: Records, load: Floats, matrix: Floats, shift: Floats
) -> None:
    """Find the shifts in price that make the steps meet each hour's load."""
    n_hours = len(load)
    for i in range(n_hours):
        shift[i] = load[i]
    for at in range(len(outputs)):
        output = outputs[at]
        shift[output.hour] -= output.mw
        for j in range(output.first, output.end):
            shift[output.hour] -= variables[j].dx
    for i in range(n_hours):
        for k in range(i):
            shift[i] -= matrix[i, k] * shift[k]
        shift[i] *= matrix[i, i]
    for i in range(n_hours - 1, -1, -1):
        shift[i] *= matrix[i, i]
        for k in range(i):
            shift[k] -= matrix[i, k] * shift[i]


@inlined
def _step_length(variables: Records) -> tuple[float, float]:
    """Return the share of the step that stays inside the bounds, and the gap that it leaves."""
    worst, now, linear, square = _TO_BOUNDARY, 0.0, 0.0, 0.0
    for j in range(len(variables)):
        v = variables[j]
        v.dz_low = v.aim_low - v.z_low * (1 + v.dx * v.per_x)
        v.dz_high = v.aim_high - v.z_high * (1 - v.dx * v.per_headroom)
        primal = max(-v.dx * v.per_x, v.dx * v.per_headroom)
        worst = max(worst, max(primal, max(-v.dz_low / v.z_low, -v.dz_high / v.z_high)))
        now += v.x * v.z_low + v.headroom * v.z_high
        linear += v.x * v.dz_low + v.headroom * v.dz_high + v.dx * (v.z_low - v.z_high)
        square += v.dx * (v.dz_low - v.dz_high)
    length = _TO_BOUNDARY / worst
    return length, (now + length * (linear + length * square)) / (2 * len(variables))


@inner
def _move(outputs: Records, variables: Records, length: float) -> float:
    """Take a step. Returns the mean of slack x multiplier."""
    gap = 0.0
    for j in range(len(variables)):
        v = variables[j]
        if length > 0:
            v.x += length * v.dx
            v.headroom -= length * v.dx
            v.price += length * v.d_price
            v.z_low += length * v.dz_low
            v.z_high += length * v.dz_high
        v.per_x, v.per_headroom = 1 / v.x, 1 / v.headroom
        v.sensitivity = 1 / (v.curvature + v.z_low * v.per_x + v.z_high * v.per_headroom)
        gap += v.x * v.z_low + v.headroom * v.z_high
    for at in range(len(outputs)):
        output = outputs[at]
        output.mw = output.base
        for j in range(output.first, output.end):
            output.mw += variables[j].x
    return gap / (2 * len(variables))
