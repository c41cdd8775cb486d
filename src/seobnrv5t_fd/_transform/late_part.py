"""The late part of each mode, by a windowed FFT (Haberland and Buonanno, arXiv:2606.02690, section II B)."""

import math
from typing import NamedTuple

import numpy as np

from .._numerics.fourier import SPARE, fill_bins
from .._numerics.jit import formula, stage
from .._numerics.lanes import LANES, erfc, load, store
from .._numerics.phasor import Phasors, sample
from .._numerics.pieces import evaluate, fit, locate, nodes_between
from .window import REACH, Window

MOST_SAMPLES = 2**24
_GUARD = 1.1  # the sampling frequency over the bandwidth
_LANE = np.arange(float(LANES))


class Sampling(NamedTuple):
    """Even samples of one mode, at start + (j + 1/2) step."""

    start: float
    step: float
    size: int


@formula
def choose_sampling(timeline: Phasors, window: Window, bandwidth: float) -> Sampling:
    """A power of two of samples that just span the late part, so that the grid moves smoothly with the binary."""
    start = max(window.centre - REACH * window.width, timeline.edges[0])
    duration, size = timeline.edges[-1] - start, 64
    while size < duration * _GUARD * bandwidth / (2.0 * math.pi) and size <= MOST_SAMPLES:
        size *= 2
    return Sampling(start, duration / size, size)


@stage
def _windowed(timeline: Phasors, mode: int, window: Window, sampling: Sampling) -> Phasors:
    """One mode times its window and the sampling step."""
    first = locate(timeline.edges, sampling.start)
    edges = timeline.edges[first:]
    shape = (1, len(edges) - 1, LANES)
    cycles, amplitude = np.empty(shape), np.empty(shape, np.complex128)
    for piece in range(len(edges) - 1):
        coefficients = sampling.step * load(timeline.amplitude, (mode, first + piece))
        if edges[piece] < window.centre + (REACH - 1e-6) * window.width:
            x = (window.centre - nodes_between(edges[piece], edges[piece + 1])) / (math.sqrt(2.0) * window.width)
            coefficients = fit(0.5 * erfc(x) * evaluate(coefficients, nodes_between(-1.0, 1.0)))
        store(amplitude, (0, piece), coefficients)
        store(cycles, (0, piece), load(timeline.cycles, (mode, first + piece)))
    return Phasors(edges, cycles, amplitude)


@formula
def bins_needed(sampling: Sampling) -> int:
    """The length of the table that `fill_late_part` writes."""
    return 2 * sampling.size + SPARE


@stage
def fill_late_part(timeline: Phasors, mode: int, window: Window, sampling: Sampling, bins: np.ndarray) -> None:
    """The table from which `fourier.interpolate` gives the late part's transform about its middle sample."""
    times, samples = np.empty(sampling.size + LANES), np.empty(sampling.size + LANES, np.complex128)
    for j in range(0, sampling.size + LANES, LANES):
        store(times, j, sampling.start + sampling.step * (load(_LANE, 0) + (j + 0.5)))
    sample(_windowed(timeline, mode, window, sampling), 0, times, 1.0, sampling.size, samples)
    fill_bins(samples, sampling.size, bins)
