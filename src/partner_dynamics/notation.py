"""Array and number conventions that every layer shares."""

from collections.abc import Iterable
from itertools import accumulate, pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]


def number(value: float) -> str:
    """The shortest text that reads back as exactly this value."""
    return repr(float(value) + 0.0).removesuffix(".0").replace("e+", "e")


def sigmoid(z: ArrayLike) -> Array:
    """Returns the probability x = 1/(1 + e⁻ᶻ) at the logit z, without overflow."""
    return np.exp(-np.logaddexp(0.0, np.negative(z)))


def logit(x: ArrayLike) -> Array:
    with np.errstate(divide="ignore"):
        return np.log(x) - np.log1p(np.negative(x))


def slices(lengths: Iterable[int]) -> list[slice]:
    """Returns the slices of consecutive parts of one array that have these lengths."""
    return [slice(*ends) for ends in pairwise(accumulate(lengths, initial=0))]
