"""Marginalisation over phase and distance by direct quadrature, and drawing them again afterwards."""

import math
from collections.abc import Mapping
from typing import Any

import bilby
import numpy as np

from .._errors import outside
from ._kernels import likelihood_grid

REFERENCE_DISTANCE = 1.0  # Mpc; the strain that is marginalised over distance is that of a source here
_TABLE_SIZE = 2048
_FINER = 8  # the grid for drawing, over that for integrating
_nodes, _weights = np.polynomial.legendre.leggauss(48)
_GAUSS = np.array([(_nodes + 1) / 2, _weights / 2])
_MIDPOINTS = np.array([(np.arange(256) + 0.5) / 256, np.full(256, 1 / 256)])


def _sampled_prior(priors: Mapping[str, Any] | None, name: str) -> Any:
    prior = None if priors is None else priors.get(name)
    if not isinstance(prior, bilby.core.prior.Prior) or prior.is_fixed or hasattr(prior, "condition_func"):
        allowed = (
            "a prior that is neither fixed nor conditional, to marginalise over it. "
            "(A marginalising likelihood fixes it in the priors that it is given: give each likelihood its own copy.)"
        )
        raise outside(f"priors[{name!r}]", prior, allowed)
    return prior


def _amplitude_table(prior: Any) -> np.ndarray:
    """ln(REFERENCE_DISTANCE/distance) at even steps, and the logarithm of its density."""
    near = prior.minimum if prior.minimum > 0 else prior.rescale(1e-12)
    far = prior.maximum if math.isfinite(prior.maximum) else prior.rescale(1 - 1e-12)
    if not 0 < near < far < math.inf:
        raise outside("priors['luminosity_distance']", prior, "confined to positive distances")
    for _ in range(2):  # the second pass leaves out the ends where the prior is next to nothing
        distances = np.geomspace(far, near, _TABLE_SIZE)
        density = np.log(np.maximum(prior.prob(np.clip(distances, near, far)) * distances, 1e-300))
        (alive,) = np.nonzero(density > density.max() - 50)
        far, near = distances[max(alive[0] - 1, 0)], distances[min(alive[-1] + 1, _TABLE_SIZE - 1)]
    return np.array([np.log(REFERENCE_DISTANCE / distances), density])


class Marginaliser:
    """Turns the inner products of the harmonics into ln L, with or without either marginalisation."""

    def __init__(self, m: np.ndarray, priors: Mapping[str, Any] | None, phase: bool, distance: bool) -> None:
        self._symmetry = math.gcd(*m.tolist())  # the signal repeats this often in a turn, and one period is enough
        self._m, self._density, self._table = m // self._symmetry, float(phase), np.zeros((2, 1))
        self.fixed: dict[str, float] = {}  # the values at which the inner products must be taken
        if phase:
            prior = _sampled_prior(priors, "phase")
            self._period = 2 * math.pi / self._symmetry
            periods = (prior.maximum - prior.minimum) / self._period
            if not (isinstance(prior, bilby.core.prior.Uniform) and abs(periods - max(round(periods), 1)) < 1e-4):
                raise outside("priors['phase']", prior, "uniform over 2 pi, to marginalise over it")
            self._first_phase, self._periods = prior.minimum, round(periods)
            self.fixed["phase"] = 0.0
        if distance:
            self._table = _amplitude_table(_sampled_prior(priors, "luminosity_distance"))
            self.fixed["luminosity_distance"] = REFERENCE_DISTANCE
            if tied := [name for name in priors or () if name.endswith("_source")]:
                raise outside(
                    "distance_marginalization", True, f"False with a prior on {tied[0]}, which needs the distance"
                )

    def log_likelihood(self, overlaps: np.ndarray, norms: np.ndarray) -> float:
        """The log-likelihood ratio."""
        return likelihood_grid(overlaps, norms, self._m, self._density, self._table, _GAUSS)[0]

    def draw(self, overlaps: np.ndarray, norms: np.ndarray, rng: np.random.Generator) -> dict[str, float]:
        """One draw of the marginalised parameters from their joint conditional posterior."""
        _, phases, logs, weights = likelihood_grid(
            overlaps, norms, self._m, _FINER * self._density, self._table, _MIDPOINTS
        )
        i, j = divmod(rng.choice(weights.size, p=weights.ravel() / weights.sum()), len(logs))
        drawn = {}
        if "phase" in self.fixed:
            step = np.diff(phases).min() if len(phases) > 1 else 0.0
            phase = ((phases[i] + step * (rng.random() - 0.5)) / self._symmetry - self._first_phase) % self._period
            drawn["phase"] = float(self._first_phase + phase + self._period * rng.integers(self._periods))
        if "luminosity_distance" in self.fixed:
            log = logs[j] + (logs[1] - logs[0]) * (rng.random() - 0.5)
            drawn["luminosity_distance"] = REFERENCE_DISTANCE * math.exp(-log)
        return drawn
