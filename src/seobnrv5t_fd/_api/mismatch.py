"""The mismatch of Haberland and Buonanno, arXiv:2606.02690, section IV B."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from .._errors import DomainError, outside
from .checks import real, real_array, require_finite

_CANDIDATES = 8  # peaks of the coarse search over time that are refined
_MOST_BINS = 2**20


def mismatch(
    signal: ArrayLike | Sequence[ArrayLike],
    template: ArrayLike | Sequence[ArrayLike],
    frequencies: ArrayLike,
    psd: ArrayLike | Callable[[np.ndarray], ArrayLike],
    *,
    polarization: float = 0.0,
    minimum_frequency: float = 0.0,
    maximum_frequency: float = math.inf,
) -> float:
    """One minus the normalised overlap, maximised over the template's time and effective polarization.

    Args:
        signal: A strain on `frequencies`, or a pair (plus, cross) that is seen as plus cos(k) + cross sin(k).
        template: A pair (plus, cross). A single strain is maximised over its phase instead.
        frequencies: In Hz, evenly spaced or not, in any order. Their spacing limits the time shifts searched.
        psd: The noise's one-sided power (not amplitude) spectral density on `frequencies`, or a function that gives it.
            Infinity leaves a frequency out.
        polarization: The signal's effective polarization angle k, in radians.
        minimum_frequency: The lower end of the band, in Hz.
        maximum_frequency: The upper end.

    Raises:
        DomainError: The arrays differ in length or are not finite, or there is no signal in the band.
    """
    grid = real_array("frequencies", frequencies)
    if grid.ndim != 1:
        raise outside("frequencies", f"an array of shape {grid.shape}", "one-dimensional")
    require_finite("frequencies", grid)
    signals, templates = _strains("signal", signal, grid), _strains("template", template, grid)
    angle = real("polarization", polarization)
    if len(signals) == 1 and angle != 0:
        raise outside("polarization", polarization, "0 unless the signal is a pair (plus, cross)")
    band, weight = _band(grid, psd, real("minimum_frequency", minimum_frequency, 0.0), maximum_frequency)

    strain = (math.cos(angle) * signals[0] + math.sin(angle) * signals[-1])[band] * weight
    pair = templates if len(templates) == 2 else np.array([templates[0], 1j * templates[0]])
    basis = _orthonormal("template", pair[:, band] * weight)
    (strain,), omega = _orthonormal("signal", strain[None]), 2 * np.pi * grid[band]

    def remainder(shift: float) -> float:
        """1 - overlap^2, as the power that the best template leaves over, so that it does not cancel."""
        moved = (strain * np.exp(1j * omega * shift)).view(float)
        left = moved - (basis.view(float) @ moved) @ basis.view(float)
        return float(left @ left)

    from scipy.optimize import minimize_scalar  # slow to import, and not needed for a waveform

    shifts, spacing = _likely_shifts(omega, strain * basis.conj())
    least = min(
        minimize_scalar(lambda x, t=t: remainder(t + x * spacing), bounds=(-1, 1), options={"xatol": 1e-8}).fun
        for t in shifts
    )
    return float(least / (1 + math.sqrt(max(1 - least, 0.0))))


def _strains(name: str, strains: ArrayLike | Sequence[ArrayLike], grid: np.ndarray) -> np.ndarray:
    allowed = f"one array of {grid.size} numbers, as many as there are frequencies, or a pair (plus, cross) of them"
    try:
        array = np.atleast_2d(np.asarray(strains, dtype=complex))
    except (TypeError, ValueError):
        raise outside(name, f"this {type(strains).__name__}", allowed) from None
    if array.shape not in ((1, grid.size), (2, grid.size)):
        raise outside(name, f"an array of shape {array.shape}", allowed)
    require_finite(name, np.abs(array).sum(axis=0))
    return array


def _band(
    grid: np.ndarray, psd: ArrayLike | Callable[[np.ndarray], ArrayLike], low: float, high: float
) -> tuple[np.ndarray, np.ndarray]:
    """The indices of the band in order of frequency, and the square roots of their weights in the inner product."""
    order = np.argsort(grid, kind="stable")
    band = order[(grid[order] >= low) & (grid[order] <= high) & (grid[order] > 0)]
    if band.size < 2 or grid[band[0]] == grid[band[-1]]:
        raise DomainError(
            f"fewer than two frequencies lie between minimum_frequency = {low} and maximum_frequency = {high}"
        )
    noise, expected = (real_array("psd", psd(grid[band])), band) if callable(psd) else (real_array("psd", psd), grid)
    if noise.shape != expected.shape:
        raise outside("psd", f"an array of shape {noise.shape}", f"of shape {expected.shape}, like the frequencies")
    noise = noise if callable(psd) else noise[band]
    if not (noise > 0).all():
        index = int(np.argmin(noise > 0))
        raise outside(f"psd at {grid[band[index]]:g} Hz", noise[index], "above 0 within the band")
    return band, np.sqrt(np.gradient(grid[band])) / np.sqrt(noise)


def _orthonormal(name: str, rows: np.ndarray) -> np.ndarray:
    """An orthonormal basis of the rows' real span. Seen edge-on, two polarizations span only a line."""
    largest = np.abs(rows).max()
    if largest == 0:
        raise DomainError(f"the {name} is zero throughout the band")
    vectors, sizes, _ = np.linalg.svd(np.ascontiguousarray(rows / largest).view(float).T, full_matrices=False)
    return np.ascontiguousarray(vectors.T[sizes > 1e-12 * sizes[0]]).view(complex)


def _likely_shifts(omega: np.ndarray, products: np.ndarray) -> tuple[np.ndarray, float]:
    """The time shifts with the highest overlaps in a coarse search by FFT, and the spacing of that search."""
    gaps = np.diff(omega)
    step = max(float(np.median(gaps[gaps > 0])), omega[-1] / _MOST_BINS)
    index = np.rint((omega - omega[0]) / step).astype(int)
    size = 1 << math.ceil(math.log2(8 * omega[-1] / step))
    shifts = 2 * np.pi * np.fft.fftfreq(size, step)
    power, start = np.zeros(size), np.exp(1j * omega[0] * shifts)
    for row in products:
        binned = np.bincount(index, row.real) + 1j * np.bincount(index, row.imag)
        power += (start * np.fft.ifft(binned, size)).real ** 2
    (peaks,) = np.nonzero((power >= np.roll(power, 1)) & (power >= np.roll(power, -1)) & (power >= 0.8 * power.max()))
    return shifts[peaks[np.argsort(-power[peaks])[:_CANDIDATES]]], float(shifts[1])
