"""The compiled steps of one likelihood call: projection, inner products, and the sum over phase and distance.

A harmonic is the sum of the modes that share one m. Turning the binary by a phase multiplies it by exp(i m phase).
"""

import math

import numpy as np

from .._numerics.jit import formula, kernel, stage
from .._numerics.lanes import LANES, load, store
from .._numerics.special import turn

_NEGLIGIBLE = 30.0  # a fall in ln L beyond which phases and distances are left out
_MOST_PHASES = 1 << 20  # enough for an SNR of 1e5


@formula
def _response(site: np.ndarray, longitude: float, dec: float, psi: float) -> tuple[float, float, float]:
    """F_+, F_x and the delay from the geocentre in seconds, for a source above this longitude and latitude.

    `site` has the detector tensor in its first three rows, and the position in light seconds in its last. The
    conventions are LAL's and bilby's (Anderson et al., arXiv:gr-qc/0008066, Appendix B).
    """
    cos_lon, sin_lon, cos_dec, sin_dec = math.cos(longitude), math.sin(longitude), math.cos(dec), math.sin(dec)
    south, east = (cos_lon * sin_dec, sin_lon * sin_dec, -cos_dec), (-sin_lon, cos_lon, 0.0)
    plus = cross = 0.0
    for i in range(3):
        for j in range(3):
            plus += site[i, j] * (east[i] * east[j] - south[i] * south[j])
            cross += 2.0 * site[i, j] * east[i] * south[j]
    cos_psi, sin_psi = math.cos(2.0 * psi), math.sin(2.0 * psi)
    delay = -(cos_dec * (cos_lon * site[3, 0] + sin_lon * site[3, 1]) + sin_dec * site[3, 2])
    return plus * cos_psi + cross * sin_psi, cross * cos_psi - plus * sin_psi, delay


@kernel
def responses(sites: np.ndarray, longitude: float, dec: float, psi: float) -> np.ndarray:
    """The three values of `_response` as rows, with a column for each site."""
    table = np.empty((3, len(sites)))
    for d in range(len(sites)):
        table[0, d], table[1, d], table[2, d] = _response(sites[d], longitude, dec, psi)
    return table


@formula
def _phasor(cycles: float) -> complex:
    return complex(math.cos(2.0 * math.pi * cycles), math.sin(2.0 * math.pi * cycles))


@kernel
def project(
    modes: np.ndarray,
    weights: np.ndarray,
    harmonic: np.ndarray,
    frequencies: np.ndarray,
    turns: np.ndarray,
    sites: np.ndarray,
    sky: tuple[float, float, float],
    antenna_turns: np.ndarray,
    lags: np.ndarray,
) -> np.ndarray:
    """The strain [detector, harmonic, frequency] of modes[k], with the polarization weights[:, k], in harmonic[k].

    `sky` is the longitude, latitude and polarization angle at the merger, and lags[d] is added to each delay. For a
    rotating Earth, turns[harmonic, frequency] is the angle by which it has turned since the merger. For an Earth at
    rest that array has no columns, and antenna_turns[d] is the same angle for the antenna pattern alone.
    """
    longitude, dec, psi = sky
    strain = np.zeros((len(sites), len(turns), len(frequencies)), np.complex128)
    padded, shift = np.zeros(len(frequencies) + LANES), np.empty(len(frequencies) + LANES, np.complex128)
    for n in range(len(frequencies)):
        padded[n] = frequencies[n]
    for d in range(len(sites)):
        if turns.shape[1] == 0:
            delay = _response(sites[d], longitude, dec, psi)[2] + lags[d]
            plus, cross, _ = _response(sites[d], longitude - antenna_turns[d], dec, psi)
            for n in range(0, len(frequencies), LANES):
                store(shift, n, turn(-delay * load(padded, n)))
            for k in range(len(modes)):
                weight, row = plus * weights[0, k] + cross * weights[1, k], strain[d, harmonic[k]]
                for n in range(len(frequencies)):
                    row[n] += weight * modes[k, n] * shift[n]
        else:
            for k in range(len(modes)):
                for n in range(len(frequencies)):
                    plus, cross, delay = _response(sites[d], longitude - turns[harmonic[k], n], dec, psi)
                    weight = (plus * weights[0, k] + cross * weights[1, k]) * _phasor(
                        -(delay + lags[d]) * frequencies[n]
                    )
                    strain[d, harmonic[k], n] += weight * modes[k, n]
    return strain


@kernel
def inner_products(strain: np.ndarray, linear: np.ndarray, quadratic: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The complex <d|h_a> as [detector, a], and <h_b|h_a> for b <= a as [detector, a, b], doubled where b < a."""
    detectors, harmonics, nodes = strain.shape
    overlaps = np.empty((detectors, harmonics), np.complex128)
    norms = np.zeros((detectors, harmonics, harmonics), np.complex128)
    for d in range(detectors):
        pair = 0
        for a in range(harmonics):
            total = 0j
            for n in range(nodes):
                total += linear[d, a, n] * strain[d, a, n]
            overlaps[d, a] = total
            for b in range(a + 1):
                total = 0j
                for n in range(nodes):
                    total += quadratic[d, pair, n] * (strain[d, a, n] * strain[d, b, n].conjugate())
                norms[d, a, b] = total
                pair += 1
    return overlaps, norms


@formula
def _clipped(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)


@stage
def _over_phases(
    overlaps: np.ndarray, norms: np.ndarray, m: np.ndarray, density: float, least: float, most: float
) -> tuple[np.ndarray, np.ndarray]:
    """<d|h> and <h|h> of the network at evenly spaced phases; with a `density` of 0, at phase 0 alone.

    At a density of 1 the step is at most 1.3 widths of the sharpest peak that an amplitude between `least` and `most`
    gives. The trapezoidal rule is then good to 2 exp(-2 pi^2/1.3^2) = 2e-5.
    """
    linear, quadratic = np.zeros(m[-1] + 1, np.complex128), np.zeros(m[-1] + 1, np.complex128)  # Fourier series
    for d in range(len(overlaps)):
        for a in range(len(m)):
            linear[m[a]] += overlaps[d, a]
            for b in range(a + 1):
                quadratic[m[a] - m[b]] += norms[d, a, b]
    size = bend = norm_bend = 0.0
    for j in range(len(linear)):
        size += abs(linear[j])
        bend += j * j * abs(linear[j])
        norm_bend += 0.5 * j * j * abs(quadratic[j])
    scale = _clipped(size / max(quadratic[0].real, 1e-300), least, most)
    wanted = density * (5.0 * math.sqrt(scale * (bend + scale * norm_bend)) + 6.0 * m[-1])
    count = 1 + int(wanted) if wanted < _MOST_PHASES else _MOST_PHASES
    overlap, norm, step, phasor = np.empty(count), np.empty(count), _phasor(1.0 / count), 1.0 + 0j
    for i in range(count):
        first, second = linear[-1], quadratic[-1]
        for j in range(len(linear) - 2, -1, -1):
            first, second = first * phasor + linear[j], second * phasor + quadratic[j]
        overlap[i], norm[i] = first.real, max(second.real, 1e-100)
        phasor *= step
    return overlap, norm


@kernel
def likelihood_grid(
    overlaps: np.ndarray, norms: np.ndarray, m: np.ndarray, density: float, prior: np.ndarray, rule: np.ndarray
) -> tuple[float, np.ndarray, np.ndarray, np.ndarray]:
    """ln L averaged over phase and amplitude, and the grid behind it: the phases, ln amplitudes and their weights.

    The first two arguments are from `inner_products`, for the ascending `m`. The phases are those of `_over_phases`,
    less the negligible ones. The amplitude multiplies the strain. `prior` has evenly spaced ln amplitudes in its first
    row and the logarithm of their density in its second; if it has one column, the amplitude is 1. `rule` has the nodes
    and weights of a quadrature on [0, 1], which is laid over the amplitudes that matter.
    """
    least, most = math.exp(prior[0, 0]), math.exp(prior[0, -1])
    overlap, norm = _over_phases(overlaps, norms, m, density, least, most)
    peaks, top = np.empty(len(norm)), -math.inf
    for i in range(len(norm)):
        best = _clipped(overlap[i] / norm[i], least, most)
        peaks[i] = best * (overlap[i] - 0.5 * best * norm[i])
        top = max(top, peaks[i])

    kept, count, low, high = np.empty(len(norm), np.int64), 0, most, least
    for i in range(len(norm)):
        if peaks[i] >= top - _NEGLIGIBLE:
            kept[count] = i
            count += 1
            # The roots of x overlap - x^2 norm/2 = top - _NEGLIGIBLE, in the form that does not cancel.
            level = 2.0 * (top - _NEGLIGIBLE)
            root = overlap[i] + math.copysign(math.sqrt(max(overlap[i] ** 2 - level * norm[i], 0.0)), overlap[i])
            one, two = root / norm[i], level / root
            low, high = min(low, max(min(one, two), least)), max(high, min(max(one, two), most))

    nodes = 1 if prior.shape[1] == 1 else rule.shape[1]
    logs, phases, weights = np.zeros(nodes), np.empty(count), np.empty((count, nodes))
    first, width, total = math.log(low), max(math.log(high / low), 1e-15), 0.0
    for j in range(nodes):
        measure = 1.0
        if nodes > 1:
            logs[j] = first + width * rule[0, j]
            place = (logs[j] - prior[0, 0]) / (prior[0, -1] - prior[0, 0]) * (prior.shape[1] - 1)
            cell = min(max(int(place), 0), prior.shape[1] - 2)
            measure = (
                width * rule[1, j] * math.exp(prior[1, cell] + (place - cell) * (prior[1, cell + 1] - prior[1, cell]))
            )
        x = math.exp(logs[j])
        for i in range(count):
            weights[i, j] = measure * math.exp(min(x * (overlap[kept[i]] - 0.5 * x * norm[kept[i]]) - top, 0.0))
            total += weights[i, j]
    for i in range(count):
        phases[i] = 2.0 * math.pi * kept[i] / len(norm)
    return top + math.log(max(total, 1e-300) / len(norm)), phases, logs, weights
