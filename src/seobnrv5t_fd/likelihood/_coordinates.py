"""Coordinates of the intrinsic parameters in which the phase is nearly linear, so that posteriors are nearly straight.

They are the chirp mass, the symmetric mass ratio, the two spins and the two deformabilities, with the heavier body
first.
"""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from ._model import Intrinsic


def to_coordinates(values: Intrinsic) -> np.ndarray:
    """The coordinates of a binary."""
    one, two = sorted((values[0::2], values[1::2]), reverse=True)
    total = one[0] + two[0]
    eta = min(one[0] * two[0] / total**2, 0.25)
    return np.array([total * eta**0.6, eta, one[1], two[1], one[2], two[2]])


def from_coordinates(coordinates: Any) -> Intrinsic:
    """The binary at some coordinates."""
    chirp_mass, eta, chi_1, chi_2, lambda_1, lambda_2 = map(float, coordinates)
    half, asymmetry = 0.5 * chirp_mass / eta**0.6, math.sqrt(max(1 - 4 * eta, 0.0))
    return half * (1 + asymmetry), half * (1 - asymmetry), chi_1, chi_2, lambda_1, lambda_2


def bounding_box(binaries: Iterable[Intrinsic]) -> np.ndarray:
    """The least and the greatest of each coordinate, as two rows. A width that is only rounding is made zero."""
    points = np.array([to_coordinates(values) for values in binaries])
    low, high = points.min(axis=0), points.max(axis=0)
    return np.array([low, np.where(high - low > 1e-12 * (1 + abs(high)), high, low)])
