"""From a sampled chirp to sparse modes."""

import math
from collections.abc import Callable

import numpy as np
from scipy.interpolate import BSpline
from scipy.linalg import solveh_banded

from ..._errors import DomainError, outside
from ..._numerics.pieces import NODES
from ..record import Inspiral, Late, SparseModes
from .carrier import FEWEST_SAMPLES, Chirp

_KNOT_SPACING = 0.5  # radians of the strongest mode; what varies faster than that is noise, and is averaged away
_DEGREE = 5
_DIED_AWAY = 0.02  # of the peak amplitude
_TAIL = 4.0  # the bandwidth beyond a mode's own highest frequency, over that of the strongest mode


def require_quiet_end(chirp: Chirp, taper: float) -> None:
    """Refuse a series that breaks off, unless the last `taper` of it can be faded out."""
    last = chirp.every(math.pi)[-3:]
    if taper == 0:
        size = np.abs(chirp.envelope[:, -1]).max() / abs(chirp.envelope[chirp.strongest, chirp.peak])
        if size > _DIED_AWAY:
            raise DomainError(
                f"the series is cut off at {size:.0%} of its peak amplitude, which would ring through the whole "
                f"spectrum. Pass taper={5 * (chirp.time[-1] - chirp.time[last[0]]):.3g}, say, to fade out its end"
            )
        return
    shortest, longest = chirp.time[last[1]] - chirp.time[last[0]], (chirp.time[-1] - chirp.time[0]) / 2
    if not shortest <= taper <= longest:
        raise outside("taper", taper, f"0, or from {shortest:.3g} (half a cycle) to {longest:.3g} (half the series)")


def sparse_modes(chirp: Chirp, l: np.ndarray, inspiral: Inspiral, taper: float) -> tuple[SparseModes, np.ndarray]:
    """The record of the chirp, and the angular frequency from which each mode's spectrum is complete.

    Without an inspiral the start of the series is faded in, since the FFT would ring with it.
    """
    start, end = inspiral.time[-1, -1] if inspiral.time.size else chirp.time[0], chirp.time[-1]
    first = max(int(np.searchsorted(chirp.time, start)) - FEWEST_SAMPLES, 0)
    time, breaks = chirp.time[first:], chirp.time[chirp.every(_KNOT_SPACING, first)]
    smooth = _smoother(time, breaks)
    phase = smooth(chirp.phase[first:])
    samples = chirp.envelope[:, first:] * np.exp(1j * np.outer(chirp.m, phase(time) - chirp.phase[first:]))

    edges = np.append(start, breaks[breaks > start + 1e-3 * (breaks[1] - breaks[0])])
    nodes = edges[:-1, None] + np.outer(np.diff(edges), (1 + NODES) / 2)
    envelope = np.moveaxis(smooth(samples.T)(nodes), -1, 0)
    if taper > 0:
        envelope = envelope * _hann((end - nodes) / taper)
    if inspiral.time.size:
        complete = chirp.m * inspiral.frequency[0, 0]
    else:
        length, complete = _fade_in(chirp)
        envelope = envelope * _hann((nodes - start) / length)

    fastest = np.max(np.diff(phase(edges)) / np.diff(edges))
    bandwidth = fastest * (l + _TAIL * chirp.m[chirp.strongest])
    late = Late(edges, chirp.m[:, None, None] * phase(nodes), np.ascontiguousarray(envelope))
    return SparseModes(chirp.m, bandwidth, inspiral, late), complete


def _smoother(time: np.ndarray, breaks: np.ndarray) -> Callable[[np.ndarray], BSpline]:
    """The least-squares spline of values at these times. `make_lsq_spline` takes minutes for a long series."""
    knots = np.r_[[time[0]] * (_DEGREE + 1), breaks[3:-3], [time[-1]] * (_DEGREE + 1)]
    design = BSpline.design_matrix(time, knots, _DEGREE)
    normal = design.T @ design
    bands = np.array([np.pad(normal.diagonal(k), (0, k)) for k in range(_DEGREE + 1)])
    return lambda values: BSpline(knots, solveh_banded(bands, design.T @ values, lower=True), _DEGREE)


def _hann(x: np.ndarray) -> np.ndarray:
    return np.sin(0.5 * np.pi * np.clip(x, 0.0, 1.0)) ** 2


def _fade_in(chirp: Chirp) -> tuple[float, np.ndarray]:
    """Its length, and the angular frequencies above which it changes the modes' spectra by about 1% at most."""
    times, frequency = chirp.mean_frequency()
    duration = chirp.time[chirp.peak] - chirp.time[0]
    stationary = math.sqrt(4 * duration / (3 * frequency[min(4, len(frequency) - 1)]))  # 1/sqrt(d omega/dt), m = 2
    length = min(duration / 4, 6 * stationary)
    return length, chirp.m * np.interp(chirp.time[0] + length, times, frequency) + 3 * math.pi / length
