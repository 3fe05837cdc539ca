"""The likelihood of one target's growth, by a Kalman filter.

Over an interval of length h, the target's abundance x and its log y obey

    Δy + h (s₁ x̃ + s₂ ỹ) = h Σ βⱼ fⱼ + error,

where s₁ and s₂ are logistic and Gompertz self-limitation, and the fⱼ are drivers and sources. A tilde is the mean
(1 - w) start + w end. With u = h (s₁ x₀ + s₂), the weight 1 - w = (3 + u) / (6 + 3u + u²) reproduces the decay
exp(-u) to third order. The left side is the response. It changes by A = 1 + h w (s₁ x₁ + s₂) with y at the end, and
by -B = (1 - w) u - 1 with y at the start, so that

    error = A e₁ - B e₀ + h (forcing + offset) + process noise.

The measurement errors e have the variance floor + a + b rarity, where the rarity of a count is 1 / reads.
The forcing is an Ornstein-Uhlenbeck process, the offset is constant within a subject, and the process noise has the
variance q h (A + B) / 2. A Kalman filter with the state (e, forcing, offset) whitens the response and the predictors
alike, in a time that grows in step with the number of intervals.
"""

from typing import NamedTuple

import numpy as np

from lsanet.core.arrays import Floats, Integers
from lsanet.scoring.jit import helper
from lsanet.scoring.strips import NARROW, STRIP, cell, first_of, load, load_narrow, room, store

# A target's parameters: the filter's, and from VAGUE on the prior variances of each kind of predictor's coefficients.
PARAMETERS = 11
PROCESS, FLOOR, MEASUREMENT, COUNTING, FORCING, OFFSET, LOGISTIC, GOMPERTZ, VAGUE, DRIVER, SLAB = range(PARAMETERS)
# What is known of each of its intervals. GAP is the time since the one before ended, or -1 in a new subject, and
# FADING the correlation of the forcing with that in the one before.
FACTS = 9
LENGTH, GAP, FADING, RARITY_START, RARITY_END, LOG_START, LOG_END, START, END = range(FACTS)
# What the filter leaves for each interval.
_GAINS = 10
SCALE, _LENGTH, CARRIED, _FADING, _SAME_SUBJECT, TO_ERROR, _TO_FORCING, _TO_OFFSET, A, B = range(_GAINS)
# The first columns of a design: the response, and its slopes against s₁ and s₂. The predictors follow.
RESPONSE, BY_LOGISTIC, BY_GOMPERTZ, PREDICTORS = range(4)
DENSITY, _PRODUCT = VAGUE, VAGUE + 1  # rows of `Filter.trials`
_LOG_EVERY = 16  # intervals; logs are slow, and a longer product could overflow


class Filter(NamedTuple):
    """Room to filter one target after another."""

    intervals: Floats  # intervals x FACTS
    fitted: Floats  # intervals x 3: the predictors' sum is the first, plus s₁ and s₂ times the others
    trials: Floats  # a row for each of the filter's parameters, and for the DENSITY that each lane's values give
    gains: Floats  # intervals x _GAINS

    @classmethod
    def of(cls, intervals: int) -> "Filter":
        return cls(
            np.zeros((intervals, FACTS)),
            np.zeros((intervals, PREDICTORS)),
            room(_PRODUCT + 1, NARROW),
            room_for_gains(intervals),
        )


def room_for_gains(*shape: int) -> Floats:
    return np.zeros((*shape, _GAINS))


@helper
def run_filter(room: Filter, size: int, design: Floats, keeps_gains: bool) -> None:
    """Work out each trial's log density of the target's logs, given the fitted values, but for a constant.

    With `keeps_gains`, the first trial also fills in the gains and the first columns of the design.
    """
    intervals, fitted, trials, gains = room
    logistic, gompertz = load_narrow(trials, LOGISTIC, 0), load_narrow(trials, GOMPERTZ, 0)
    constant = load_narrow(trials, FLOOR, 0) + load_narrow(trials, MEASUREMENT, 0)
    counting, forcing = load_narrow(trials, COUNTING, 0), load_narrow(trials, FORCING, 0)
    zero = forcing - forcing
    error = forced = offset = squares = zero  # the state
    ee = ef = eo = ff = fo = oo = zero  # and its covariance
    store(trials, DENSITY, 0, zero)
    for begin in range(0, size, _LOG_EVERY):
        product = zero + 1
        for t in range(begin, begin + _LOG_EVERY if begin + _LOG_EVERY < size else size):
            h, gap, fading = cell(intervals, t, LENGTH), cell(intervals, t, GAP), cell(intervals, t, FADING)
            x0, x1 = cell(intervals, t, START), cell(intervals, t, END)
            y1, change = cell(intervals, t, LOG_END), cell(intervals, t, LOG_END) - cell(intervals, t, LOG_START)
            u = logistic * (h * x0) + gompertz * h
            early = (3 + u) / (6 + u * (3 + u))
            by_logistic, by_gompertz = h * (x1 - 1) - early * (h * (x1 - x0)), h * y1 - early * (h * change)
            a, b = 1 + (1 - early) * (logistic * (h * x1) + gompertz * h), 1 - early * u

            if gap != 0:
                error, ee, ef, eo = zero, constant + counting * cell(intervals, t, RARITY_START), zero, zero
            if gap < 0:
                offset, oo = zero, load_narrow(trials, OFFSET, 0)
            forced, ef, fo, ff = fading * forced, fading * ef, fading * fo, forcing + fading * fading * (ff - forcing)

            # The covariance of this interval's error with each part of the state, and its own variance.
            noise = constant + counting * cell(intervals, t, RARITY_END)
            with_e, with_f, with_o = a * noise, h * (ff + fo) - b * ef, h * (fo + oo) - b * eo
            fresh = a * with_e + load_narrow(trials, PROCESS, 0) * (h / 2) * (a + b)
            inverse = 1 / (fresh + b * (b * ee - h * (ef + eo)) + h * (with_f + with_o))
            to_e, to_f, to_o = with_e * inverse, with_f * inverse, with_o * inverse
            ee, ef, eo = noise - to_e * with_e, zero - to_e * with_f, zero - to_e * with_o
            ff, fo, oo = ff - to_f * with_f, fo - to_f * with_o, oo - to_o * with_o

            if keeps_gains:
                store(design, t, RESPONSE, first_of(change + logistic * by_logistic + gompertz * by_gompertz))
                store(design, t, BY_LOGISTIC, first_of(by_logistic))
                store(design, t, BY_GOMPERTZ, first_of(by_gompertz))
                store(gains, t, SCALE, np.sqrt(first_of(inverse)))
                store(gains, t, _LENGTH, h)
                store(gains, t, CARRIED, first_of(b) if gap == 0 else 0.0)
                store(gains, t, _FADING, fading)
                store(gains, t, _SAME_SUBJECT, 1.0 if gap >= 0 else 0.0)
                store(gains, t, TO_ERROR, first_of(to_e))
                store(gains, t, _TO_FORCING, first_of(to_f))
                store(gains, t, _TO_OFFSET, first_of(to_o))
                store(gains, t, A, first_of(a))
                store(gains, t, B, first_of(b))
            else:
                left = change - cell(fitted, t, RESPONSE) + logistic * (by_logistic - cell(fitted, t, BY_LOGISTIC))
                left = left + gompertz * (by_gompertz - cell(fitted, t, BY_GOMPERTZ))
                innovation = left + b * error - h * (forced + offset)
                error, forced, offset = to_e * innovation, forced + to_f * innovation, offset + to_o * innovation
                squares, product = squares + innovation * innovation * inverse, product * (a * a * inverse)
        store(trials, _PRODUCT, 0, product)
        for lane in range(0 if keeps_gains else NARROW):
            store(trials, DENSITY, lane, cell(trials, DENSITY, lane) + np.log(cell(trials, _PRODUCT, lane)))
    store(trials, DENSITY, 0, (load_narrow(trials, DENSITY, 0) - squares) * 0.5)


@helper
def whiten(
    gains: Floats,
    strips: Floats,
    rows: Integers,
    tile: tuple[int, int],
    columns: tuple[int, int],
    into: Floats,
    state: Floats,
) -> None:
    """Work out the standardised innovations L⁻¹ X for a tile of intervals, where Σ = L Lᵀ and X is these rows of the
    strips. They go to these columns. `state` has three rows, which carry each column on to the next tile."""
    for j in range(columns[0], columns[1], STRIP):
        error, forcing, offset = load(state, 0, j), load(state, 1, j), load(state, 2, j)
        for t in range(tile[0], tile[1]):
            forcing, offset = cell(gains, t, _FADING) * forcing, cell(gains, t, _SAME_SUBJECT) * offset
            innovation = load(strips, rows[t], j - columns[0]) + cell(gains, t, CARRIED) * error
            innovation = innovation - cell(gains, t, _LENGTH) * (forcing + offset)
            store(into, t, j, cell(gains, t, SCALE) * innovation)
            error = cell(gains, t, TO_ERROR) * innovation
            forcing = forcing + cell(gains, t, _TO_FORCING) * innovation
            offset = offset + cell(gains, t, _TO_OFFSET) * innovation
        store(state, 0, j, error)
        store(state, 1, j, forcing)
        store(state, 2, j, offset)


@helper
def whiten_one(gains: Floats, values: Floats) -> None:
    """Multiply one vector by L⁻¹, in place."""
    error = forcing = offset = 0.0
    for t in range(len(values)):
        forcing, offset = cell(gains, t, _FADING) * forcing, cell(gains, t, _SAME_SUBJECT) * offset
        innovation = values[t] + cell(gains, t, CARRIED) * error - cell(gains, t, _LENGTH) * (forcing + offset)
        values[t], error = cell(gains, t, SCALE) * innovation, cell(gains, t, TO_ERROR) * innovation
        forcing += cell(gains, t, _TO_FORCING) * innovation
        offset += cell(gains, t, _TO_OFFSET) * innovation


@helper
def whiten_transposed(gains: Floats, values: Floats) -> None:
    """Multiply one vector by L⁻ᵀ, in place: the smoother's backward pass."""
    error = forcing = offset = 0.0
    for t in range(len(values) - 1, -1, -1):
        values[t] = here = (cell(gains, t, SCALE) * values[t] + cell(gains, t, TO_ERROR) * error) + (
            cell(gains, t, _TO_FORCING) * forcing + cell(gains, t, _TO_OFFSET) * offset
        )
        error = cell(gains, t, CARRIED) * here
        forcing = cell(gains, t, _FADING) * (forcing - cell(gains, t, _LENGTH) * here)
        offset = cell(gains, t, _SAME_SUBJECT) * (offset - cell(gains, t, _LENGTH) * here)
