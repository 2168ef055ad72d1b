"""Exponentials and random numbers that vectorise, and give the same bits on every processor."""

from typing import Any

import numpy as np
from numba import uint64

from partner_dynamics.compiling import inline

LANES = 128  # SFC64 generators side by side
_ROUNDER = 1.5 * 2**52  # adding it leaves the nearest whole number in the lowest bits
_LOG2_E, _LN2_HIGH, _LN2_LOW = 1.4426950408889634, 0.6931471803691238, 1.9082149292705877e-10


@inline
def exp_ratio(step: float) -> tuple[float, float]:
    """Returns (up, down) with exp(step) ≈ up / down, by the (5, 5) Padé approximant."""
    square = step * step
    even = 1 + square * (1 / 9 + square * (1 / 1008))
    odd = step * (1 / 2 + square * (1 / 72 + square * (1 / 30240)))
    return even + odd, even - odd


@inline
def sigmoid(z: float) -> float:
    """Returns 1 / (1 + exp(−z)), where exp(−z) = 2ᵏ·exp(r) for a small r and 2ᵏ is set bitwise."""
    t = min(max(-z, -700.0), 700.0)
    rounded = t * _LOG2_E + _ROUNDER
    k = rounded - _ROUNDER
    up, down = exp_ratio(t - k * _LN2_HIGH - k * _LN2_LOW)
    power = np.int64((np.float64(rounded).view(np.int64) + 1023) << 52).view(np.float64)
    x = down / (down + power * up)
    return 0.0 if t >= 700.0 else x  # NaN stays NaN


@inline
def refill(generators: Any, words: Any) -> None:
    """Fills `words`, of shape (rows, LANES), with 64 random bits each from the SFC64 generators."""
    for row in range(words.shape[0]):
        for lane in range(LANES):
            a, b, c = generators[lane], generators[LANES + lane], generators[2 * LANES + lane]
            count = generators[3 * LANES + lane]
            word = a + b + count
            generators[lane], generators[LANES + lane] = b ^ (b >> uint64(11)), c + (c << uint64(3))
            generators[2 * LANES + lane] = ((c << uint64(24)) | (c >> uint64(40))) + word
            generators[3 * LANES + lane] = count + uint64(1)
            words[row, lane] = word
