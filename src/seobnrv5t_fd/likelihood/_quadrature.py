"""Inner products as short sums over nodes (Zackay et al., arXiv:1806.08792; by mode, Leslie et al., arXiv:2109.09872).

Within a bin, each harmonic over its carrier is taken as the polynomial through its values at Gauss-Legendre nodes, and
so is the product of two such ratios. Summing the data against these polynomials, once, gives a weight to each node.

Bins are halved from a coarse logarithmic set. The data are summed only over the finest ones: a polynomial on a bin is
also one on its halves, so the weights of all coarser bins follow exactly.
"""

import itertools
import math
import warnings
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from ._carrier import Carrier

NODES = 5  # in each bin
_GAUSS = np.polynomial.legendre.leggauss(NODES)[0]
_TO_LAGRANGE = np.linalg.inv(np.vander(_GAUSS))
_COARSEST, _HALVINGS = 48, 6


class Rule(NamedTuple):
    """<d|h_a> = sum of linear[d, a] h_a, and <h|h> = Re sum of quadratic[d, pair] h_a conj(h_b), for b <= a.

    The strain is taken at the nodes, and without the delay of the fiducial signal's arrival in detector d.
    """

    frequencies: np.ndarray
    linear: np.ndarray
    quadratic: np.ndarray


class Data(NamedTuple):
    """The analysed band, with the factors 4/(T S) of the inner product. They are zero where a detector is masked."""

    frequencies: np.ndarray
    weighted_conjugate: list[np.ndarray]  # for each detector, the factor times the conjugate strain
    factors: list[np.ndarray]


def gather_data(interferometers: Any, limits: tuple[float, float]) -> Data:
    """The data of all detectors between two frequencies, over the band in which any of them has a finite noise."""
    frequencies, factors, strains = interferometers[0].frequency_array, [], []
    for detector in interferometers:
        used = detector.frequency_mask & (frequencies >= limits[0]) & (frequencies <= limits[1])
        noise, strain = detector.power_spectral_density_array, detector.frequency_domain_strain
        if not np.all(noise > 0, where=used):
            raise ValueError(f"the noise spectrum of {detector.name} is zero, negative or NaN within its band")
        if not np.all(np.isfinite(strain), where=used):
            raise ValueError(f"the strain of {detector.name} is not finite")
        factors.append(np.divide(4 / detector.duration, noise, out=np.zeros(len(noise)), where=used))
        strains.append(np.multiply(strain.conj(), factors[-1], out=np.zeros(len(noise), complex), where=used))
    (alive,) = np.nonzero(np.any(factors, axis=0))
    if len(alive) < 2:
        raise ValueError(f"no detector has data within the generator's band, from {limits[0]:g} to {limits[1]:g} Hz")
    band = slice(alive[0], alive[-1] + 1)
    return Data(frequencies[band], [strain[band] for strain in strains], [factor[band] for factor in factors])


def _lagrange(points: np.ndarray, low: Any, high: Any) -> np.ndarray:
    """The polynomials [..., node] of the bin from `low` to `high`, at some points."""
    local = (2 * points - low - high) / (high - low)
    return (np.vander(local.ravel(), NODES) @ _TO_LAGRANGE).reshape(*local.shape, NODES)


def _nodes(edges: np.ndarray) -> np.ndarray:
    return edges[:-1, None] + np.diff(edges)[:, None] * (_GAUSS + 1) / 2


def _products(harmonics: np.ndarray) -> np.ndarray:
    """h_a conj(h_b) for b <= a, from harmonics on the last axis but one."""
    a, b = np.tril_indices(harmonics.shape[-2])
    return harmonics[..., a, :] * harmonics[..., b, :].conj()


def nested_rules(data: Data, carrier: Carrier, m: np.ndarray, arrivals: np.ndarray) -> list[Rule]:
    """A rule for each level of bins, from the coarsest. `arrivals` are in seconds from the start of the data."""
    edges = np.geomspace(data.frequencies[0], data.frequencies[-1], (_COARSEST << _HALVINGS) + 1)
    starts = np.append(np.searchsorted(data.frequencies, edges[:-1]), len(data.frequencies))
    starts[0] = 0
    a, b = np.tril_indices(len(m))
    weights = np.zeros((len(arrivals), len(m) + len(a), len(edges) - 1, NODES), complex)
    for index, (start, stop) in enumerate(itertools.pairwise(starts)):
        if start == stop:
            continue
        frequencies = data.frequencies[start:stop]
        basis, carriers = _lagrange(frequencies, edges[index], edges[index + 1]), carrier.values(frequencies, m)
        products = carriers[a] * carriers[b].conj()
        for d, arrival in enumerate(arrivals):
            aligned = data.weighted_conjugate[d][start:stop] * np.exp(-2j * math.pi * arrival * frequencies)
            weights[d, : len(m), index] = carriers @ (aligned[:, None] * basis)
            weights[d, len(m) :, index] = products @ (data.factors[d][start:stop, None] * basis)
    weights[:, len(m) :] *= np.where(a == b, 1, 2)[:, None, None]

    rules: list[Rule] = []
    while True:
        nodes = _nodes(edges)
        carriers, flat = carrier.values(nodes.ravel(), m), weights.reshape(*weights.shape[:2], -1)
        linear, quadratic = flat[:, : len(m)] / carriers, flat[:, len(m) :] / _products(carriers)
        rules.insert(0, Rule(nodes.ravel(), np.ascontiguousarray(linear), np.ascontiguousarray(quadratic)))
        if len(nodes) == _COARSEST:
            return rules
        edges = edges[::2]
        basis = _lagrange(nodes.reshape(-1, 2 * NODES), edges[:-1, None], edges[1:, None])
        weights = (weights.reshape(*weights.shape[:2], -1, 1, 2 * NODES) @ basis)[..., 0, :]


def _bin_errors(rules: list[Rule], strain: np.ndarray) -> list[np.ndarray]:
    """For each level but the finest, each bin's error in ln L."""
    terms, start = [], 0
    for rule in rules:
        part = strain[..., start : start + len(rule.frequencies)]
        start += len(rule.frequencies)
        values = (rule.linear * part).real.sum(axis=(0, 1)) - 0.5 * (rule.quadratic * _products(part)).real.sum(
            axis=(0, 1)
        )
        terms.append(values.reshape(-1, NODES).sum(axis=1))
    errors, best = [], terms[-1]
    for level in terms[-2::-1]:
        best = best[::2] + best[1::2]
        errors.append(level - best)
    return errors[::-1]


def choose_rule(rules: list[Rule], probes: Iterable[np.ndarray], tolerance: float) -> Rule:
    """A rule with few nodes, whose error in ln L is at most `tolerance` for each probe.

    A probe is a strain [detector, harmonic, node] at the nodes of all `rules`, one after another.
    """
    errors = [np.array(level).T for level in zip(*(_bin_errors(rules, probe) for probe in probes), strict=True)]
    bins = [(0, index) for index in range(_COARSEST)]
    while True:
        table = np.array([errors[level][index] for level, index in bins])
        totals = abs(table.sum(axis=0)) + np.linalg.norm(table, axis=0)  # the norm forbids a lucky cancellation
        if totals.max() <= tolerance:
            break
        sizes = abs(table[:, totals.argmax()])
        reducible = sizes * [level < len(errors) - 1 for level, _ in bins]
        if reducible.max() <= 0.05 * sizes.max():
            message = (
                f"even the finest bins may be off by {totals.max():.2g} in ln L, above the tolerance {tolerance:g}"
            )
            warnings.warn(f"{message}: check the result with RelativeBinning.reweight", stacklevel=5)
            break
        place = int(reducible.argmax())
        level, index = bins[place]
        bins[place : place + 1] = [(level + 1, 2 * index), (level + 1, 2 * index + 1)]
    parts = [[array[..., NODES * index : NODES * (index + 1)] for array in rules[level]] for level, index in bins]
    return Rule(*(np.ascontiguousarray(np.concatenate(arrays, axis=-1)) for arrays in zip(*parts, strict=True)))
