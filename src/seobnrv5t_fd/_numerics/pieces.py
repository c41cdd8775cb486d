"""Polynomials of degree 7 on [-1, 1]. The eight node values, or the eight coefficients, of one piece fill the lanes."""

import numpy as np
from numpy.polynomial import chebyshev

from .jit import formula, inlined
from .lanes import LANES, Lanes, load, sqrt

NODES = -np.cos(np.pi * np.arange(LANES) / (LANES - 1))  # Chebyshev-Lobatto, ascending
NO_CROSSING = 2.0

_TO_CHEBYSHEV = np.ascontiguousarray(np.linalg.inv(chebyshev.chebvander(NODES, LANES - 1)).T)
_TO_POWERS = np.array([np.pad(chebyshev.cheb2poly([0] * k + [1]), (0, LANES - 1 - k)) for k in range(LANES)])
_DIFFERENTIATE = np.diag(np.arange(1.0, LANES), -1)
_INTEGRATE = np.array([chebyshev.chebval(NODES, chebyshev.chebint(row, lbnd=-1)) for row in _TO_CHEBYSHEV])


@inlined
def combine(weights: Lanes, rows: np.ndarray) -> Lanes:
    """The sum of weights[k] rows[k] over the eight rows."""
    even = weights[0] * load(rows, 0) + weights[2] * load(rows, 2) + weights[4] * load(rows, 4)
    odd = weights[1] * load(rows, 1) + weights[3] * load(rows, 3) + weights[5] * load(rows, 5)
    return (even + weights[6] * load(rows, 6)) + (odd + weights[7] * load(rows, 7))


@inlined
def nodes_between(start: float, end: float) -> Lanes:
    """The nodes of the piece from `start` to `end`."""
    return 0.5 * (start + end) + 0.5 * (end - start) * load(NODES, 0)


@formula
def fit(values: Lanes) -> Lanes:
    """Coefficients, lowest power first, of the polynomial with these values at the nodes.

    The detour through the Chebyshev series keeps the rounding error at that of the values.
    """
    return combine(combine(values, _TO_CHEBYSHEV), _TO_POWERS)


def fit_many(values: np.ndarray) -> np.ndarray:
    """`fit` along the last axis of an array, from Python."""
    return values @ _TO_CHEBYSHEV @ _TO_POWERS


@inlined
def evaluate(coefficients: Lanes, u: Lanes) -> Lanes:
    """The polynomial at `u`, a scalar or lanes."""
    c = coefficients
    return c[0] + u * (c[1] + u * (c[2] + u * (c[3] + u * (c[4] + u * (c[5] + u * (c[6] + u * c[7]))))))


@formula
def derivative(coefficients: Lanes) -> Lanes:
    """Coefficients of the derivative with respect to u."""
    return combine(coefficients, _DIFFERENTIATE)


@formula
def running_integral(values: Lanes) -> Lanes:
    """The integral over u from -1 to each node, from the values at the nodes."""
    return combine(values, _INTEGRATE)


@formula
def locate(edges: np.ndarray, x: float) -> int:
    """The piece k with edges[k] <= x < edges[k + 1]; beyond the ends, the first or the last piece."""
    low, high = 0, len(edges) - 1
    while high - low > 1:
        middle = (low + high) >> 1
        if x < edges[middle]:
            high = middle
        else:
            low = middle
    return low


@inlined
def local_coordinate(edges: np.ndarray, piece: int, x: Lanes) -> Lanes:
    """`x`, a scalar or lanes, on the scale on which the piece runs from -1 to 1."""
    return (x - 0.5 * (edges[piece] + edges[piece + 1])) * (2.0 / (edges[piece + 1] - edges[piece]))


@formula
def first_crossing(coefficients: Lanes, level: float, start: float) -> float:
    """The first u in [start, 1] at which the polynomial is above `level`, or NO_CROSSING.

    Each stride is the longest over which the bound on the second derivative rules out a crossing, so none is missed,
    however brief, and a simple one is approached quadratically.
    """
    reach, curvature = coefficients[0], 1e-300
    for k in range(1, LANES):
        reach += abs(coefficients[k])
        curvature += k * (k - 1) * abs(coefficients[k])
    if reach <= level:
        return NO_CROSSING
    slopes, u = derivative(coefficients), start
    for _ in range(1000):
        if not u <= 1.0:
            break
        gap, slope = level - evaluate(coefficients, u), evaluate(slopes, u)
        if gap <= 0.0:
            return u
        stride = 2.0 * gap / (slope + sqrt(slope * slope + 2.0 * curvature * gap))
        if stride < 1e-14:
            return u
        u += stride
    return NO_CROSSING
