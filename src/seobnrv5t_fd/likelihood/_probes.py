"""Signals that reach beyond the posterior on all sides, on which the bins are tested."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import emcee
import numpy as np

from .._api.harmonics import polarization_weights
from .._errors import DomainError
from ._coordinates import bounding_box, from_coordinates, to_coordinates
from ._kernels import inner_products
from ._model import Intrinsic, Model, Parameters, intrinsic
from ._network import Network
from ._quadrature import Data, Rule

_TEMPERATURE = 4.0  # the probes' posterior is twice as wide as the true one
_WALKERS, _STEPS, _SPACING = 16, 100, 25
_FAINTEST = 3.0  # the SNR that a signal may have in a detector without being seen
_TIMED = 7.0  # the SNR from which a detector fixes its own arrival time
_JITTER = 0.005  # seconds times SNR: several times the uncertainty of that time


class Probe(NamedTuple):
    """A binary, and the delay in seconds that best aligns it with the fiducial."""

    values: Intrinsic
    delay: float


def _reach(fiducial: Intrinsic, draws: list[Parameters]) -> np.ndarray:
    """The box of coordinates that the priors span, or without priors a wide one."""
    if draws:
        return bounding_box([fiducial, *map(intrinsic, draws)])
    centre, tidal = to_coordinates(fiducial), 5000.0 * any(fiducial[4:])
    corners = [0.9 * centre[0], 0.8 * centre[1], -0.5, -0.5, 0, 0], [1.1 * centre[0], 0.25, 0.5, 0.5, tidal, tidal]
    return bounding_box([fiducial, *map(from_coordinates, corners)])


def nearby_binaries(
    model: Model, fiducial: Intrinsic, draws: list[Parameters], data: Data, snr: float, rng: np.random.Generator
) -> list[Probe]:
    """Binaries from a heated posterior, as it would be if the data were the fiducial's (2,2) mode at this SNR."""
    dominant, (low, high) = model.dominant(data.frequencies[0]), _reach(fiducial, draws)
    frequencies = np.geomspace(data.frequencies[0], data.frequencies[-1], 256)
    reference = dominant.modes(fiducial, frequencies)[0]
    starts = np.searchsorted(data.frequencies, frequencies[:-1])
    power = np.append(sum(np.add.reduceat(factor, starts) for factor in data.factors), 0) * abs(reference) ** 2
    power /= power.sum()
    offsets, centre, free = frequencies - power @ frequencies, to_coordinates(fiducial), high > low

    def locate(point: np.ndarray) -> Intrinsic:
        coordinates = centre.copy()
        coordinates[free] = point
        return from_coordinates(coordinates)

    def log_probability(point: np.ndarray) -> tuple[float, float]:
        if np.any(point < low[free]) or np.any(point > high[free]):
            return -math.inf, 0.0
        try:
            phase = np.unwrap(np.angle(dominant.modes(locate(point), frequencies)[0] * reference.conj()))
        except DomainError:
            return -math.inf, 0.0
        slope = (power * offsets) @ phase / (power @ offsets**2)
        match = abs(power @ np.exp(1j * (phase - slope * offsets)))
        # At a low SNR the match alone would let the walkers go anywhere.
        return max(snr, 2 * _TIMED) ** 2 * math.log(match) / _TEMPERATURE, slope / (2 * math.pi)

    probes = [Probe(fiducial, 0.0)]
    if not free.any():
        return probes * _WALKERS
    spread = np.minimum(0.1 * (high - low), np.array([1e-4 * centre[0], 3e-3, 0.01, 0.01, 1e3, 1e3]) / max(snr, 1))
    first, last = np.maximum(centre - spread, low)[free], np.minimum(centre + spread, high)[free]
    walkers = emcee.State(
        rng.uniform(first, last, (_WALKERS, free.sum())),
        random_state=np.random.RandomState(rng.integers(1 << 31)).get_state(),
    )
    sampler = emcee.EnsembleSampler(_WALKERS, free.sum(), log_probability, moves=emcee.moves.DEMove())
    with np.errstate(invalid="ignore"):  # a walker outside the model compares -inf with -inf
        sampler.run_mcmc(walkers, _STEPS, skip_initial_state_check=True)
    chosen = {"discard": _SPACING, "thin": _SPACING, "flat": True}
    found = zip(sampler.get_chain(**chosen), sampler.get_blobs(**chosen), sampler.get_log_prob(**chosen), strict=True)
    return probes + [Probe(locate(point), delay) for point, delay, value in found if value > -math.inf]


def probe_strains(
    model: Model,
    network: Network,
    probes: list[Probe],
    settings: list[Parameters],
    rules: list[Rule],
    snrs: np.ndarray,
    rng: np.random.Generator,
) -> Iterator[np.ndarray]:
    """Each probe as [detector, harmonic, node], at the nodes of all `rules`.

    In each detector a harmonic has the phase and strength that fit the data. One that the data do not show is as strong
    as it could be unseen. `settings` give the calibration and show whether the sky position is free, and `snrs` are the
    fiducial's.
    """
    frequencies, finest, names = np.concatenate([rule.frequencies for rule in rules]), rules[-1], model.generator.modes
    ascending, places = np.unique(frequencies, return_inverse=True)
    m = np.array([m for _, m in names])
    edge_on = np.linalg.norm(polarization_weights(names, [1.0] * len(names), math.pi / 2, 0.0), axis=0)
    mixing = (m == np.unique(m)[:, None]) * edge_on
    loudness, positions = np.maximum(snrs, _FAINTEST), network.sites[:, 3]
    freedom = np.full(len(snrs), _JITTER / loudness.max())
    if len(settings) == 1 or len({(setting["dec"], setting["ra"]) for setting in settings}) > 1:
        crossing = np.linalg.norm(positions - positions[snrs.argmax()], axis=1)
        freedom = np.where(snrs < _TIMED, 2 * crossing + freedom, _JITTER / loudness)
    for index, probe in enumerate(probes):
        delays = probe.delay + freedom * rng.uniform(-1, 1, len(snrs))
        harmonics = (mixing @ model.modes(probe.values, ascending))[:, places]
        strain = np.exp(-2j * math.pi * delays[:, None, None] * frequencies) * harmonics
        network.calibrate(strain, frequencies, settings[index % len(settings)])
        tail = np.ascontiguousarray(strain[..., -len(finest.frequencies) :])
        overlaps, norms = inner_products(tail, finest.linear, finest.quadratic)
        sizes = np.sqrt(np.maximum(norms.diagonal(axis1=1, axis2=2).real, 1e-200))
        unseen = np.minimum(loudness[:, None] * sizes / np.linalg.norm(sizes, axis=1, keepdims=True), _FAINTEST)
        yield strain * (np.maximum(abs(overlaps) / sizes, unseen) / sizes * np.exp(-1j * np.angle(overlaps)))[..., None]
