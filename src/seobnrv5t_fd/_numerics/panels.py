"""Spectral calculus on panels of 16 nodes that crowd towards both ends, as Chebyshev's do."""

import numpy as np

from .jit import formula, inlined
from .lanes import LANES, Lanes, load, splat, store

PANEL_SIZE = 2 * LANES
PANEL_NODES = -np.cos(np.pi * np.arange(PANEL_SIZE) / (PANEL_SIZE - 1))  # Chebyshev-Lobatto on [-1, 1], ascending


@formula
def fill_barycentric_weights(nodes: np.ndarray, weights: np.ndarray) -> None:
    """Weights of the barycentric formula (Berrut and Trefethen, SIAM Review 46, 501) for distinct `nodes`."""
    for j in range(PANEL_SIZE):
        product = 1.0
        for k in range(PANEL_SIZE):
            if k != j:
                product *= nodes[j] - nodes[k]
        weights[j] = 1.0 / product


@formula
def fill_differentiation(nodes: np.ndarray, weights: np.ndarray, matrix: np.ndarray) -> None:
    """The matrix that `apply` uses to turn values at the nodes into derivatives there."""
    for j in range(PANEL_SIZE):
        for half in (0, LANES):
            store(matrix, (j, half), weights[j] / (load(weights, half) * (load(nodes, half) - nodes[j])))
        matrix[j, j] = 0.0
    for k in range(PANEL_SIZE):
        total = 0.0
        for j in range(PANEL_SIZE):
            total += matrix[j, k]
        matrix[k, k] = -total


@formula
def fill_interpolation(nodes: np.ndarray, weights: np.ndarray, x: Lanes, matrix: np.ndarray) -> None:
    """The matrix, 16 by 8, that `apply` uses to turn values at the nodes into values at `x`."""
    total = splat(0.0)
    for j in range(PANEL_SIZE):
        term = weights[j] / ((x - nodes[j]) + 1e-100)  # the offset lets x fall on a node
        store(matrix, j, term)
        total += term
    scale = 1.0 / total
    for j in range(PANEL_SIZE):
        store(matrix, j, load(matrix, j) * scale)


@inlined
def apply(matrix: np.ndarray, values: np.ndarray, first: int) -> Lanes:
    """The sum over j of values[j] matrix[j, first:first + 8]."""
    even, odd = values[0] * load(matrix, (0, first)), values[1] * load(matrix, (1, first))
    for j in range(2, PANEL_SIZE, 2):
        even += values[j] * load(matrix, (j, first))
        odd += values[j + 1] * load(matrix, (j + 1, first))
    return even + odd


def _cardinal_series() -> np.ndarray:
    return np.linalg.inv(np.polynomial.chebyshev.chebvander(PANEL_NODES, PANEL_SIZE - 1))


def differentiation_matrix(width: float) -> np.ndarray:
    """For `apply`: the derivative on a panel of this width with its nodes at PANEL_NODES."""
    weights, matrix = np.empty(PANEL_SIZE), np.empty((PANEL_SIZE, PANEL_SIZE))
    fill_barycentric_weights(PANEL_NODES, weights)
    with np.errstate(divide="ignore"):
        fill_differentiation(0.5 * width * PANEL_NODES, weights, matrix)
    return matrix


def integration_matrix(width: float, growth: float) -> np.ndarray:
    """For `apply`: the integral from the first node to each node, of a function that goes like exp(growth x).

    Only the function over that exponential is interpolated, so its large values do not spoil its small ones.
    """
    points, weights = np.polynomial.legendre.leggauss(2 * PANEL_SIZE)
    rate, columns = 0.5 * width * growth, []
    for end in PANEL_NODES:
        u = -1 + 0.5 * (end + 1) * (points + 1)
        cardinal = np.polynomial.chebyshev.chebval(u, _cardinal_series())
        columns.append(0.25 * width * (end + 1) * (cardinal * np.exp(rate * (u - PANEL_NODES[:, None]))) @ weights)
    return np.ascontiguousarray(np.transpose(columns))
