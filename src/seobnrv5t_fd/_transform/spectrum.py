"""The transform of all modes of one binary: tabulate it once, then evaluate it anywhere."""

import math
from typing import NamedTuple

import numpy as np

from .._numerics.fourier import interpolate
from .._numerics.jit import formula, kernel
from .._numerics.lanes import LANES, leading_within, load, store
from .._numerics.phasor import Phasors, sample
from .._numerics.special import turn
from .._sources.record import SparseModes
from .cells import make_cells
from .late_part import MOST_SAMPLES, bins_needed, choose_sampling, fill_late_part
from .stationary_phase import early_part
from .timeline import CYCLES, make_timeline
from .window import place_window

# Columns of `Spectrum.layout`.
M, BANDWIDTH, TRANSITION, _FIRST_BIN, _BINS_PER_OMEGA, _MIDDLE = range(6)
_BLOCK = 256  # points at a time, so that the work arrays stay in the first-level cache
_LARGEST = float(np.finfo(float).max)


class Spectrum(NamedTuple):
    """G_lm(omega), the Fourier transform of conj(h_lm), as the sum of an early and a late part."""

    layout: np.ndarray  # (modes, 6); TRANSITION is the time of the stitch, or -inf if the FFT does all
    early: Phasors
    bins: np.ndarray  # the late parts, one mode after another


@kernel
def transform(modes: SparseModes, lowest_frequency: float) -> tuple[bool, Spectrum, Phasors]:
    """Whether the late part is of a feasible size, and if so the spectrum and timeline from a carrier frequency up."""
    cells = make_cells(modes.inspiral, modes.m, lowest_frequency)
    timeline, early = make_timeline(cells, modes.late, modes.m), early_part(cells, modes.m)
    layout, total = np.empty((len(modes.m), 6)), 0
    for k in range(len(layout)):
        window = place_window(cells, modes.m[k])
        sampling = choose_sampling(timeline, window, modes.bandwidth[k])
        if sampling.size > MOST_SAMPLES or not sampling.step * modes.bandwidth[k] > 0.0:
            return False, Spectrum(layout, early, np.empty(0, np.complex128)), timeline
        layout[k, M], layout[k, BANDWIDTH], layout[k, TRANSITION] = modes.m[k], modes.bandwidth[k], window.centre
        layout[k, _FIRST_BIN], layout[k, _BINS_PER_OMEGA] = total, 2 * sampling.size * sampling.step * CYCLES
        layout[k, _MIDDLE] = sampling.start + 0.5 * (sampling.size + 1) * sampling.step
        total += bins_needed(sampling)
    bins = np.empty(total, np.complex128)
    for k in range(len(layout)):
        window = place_window(cells, modes.m[k])
        sampling = choose_sampling(timeline, window, modes.bandwidth[k])
        fill_late_part(timeline, k, window, sampling, bins[int(layout[k, _FIRST_BIN]) :])
    return True, Spectrum(layout, early, bins), timeline


@formula
def _mode_over_block(spectrum: Spectrum, mode: int, omega: np.ndarray, count: int, parts: np.ndarray) -> None:
    """G_lm at omega[:count] into parts[0]; zero where omega is negative."""
    layout = spectrum.layout[mode]
    sample(spectrum.early, mode, omega, 1.0 / layout[M], count, parts[0])
    interpolate(spectrum.bins[int(layout[_FIRST_BIN]) :], omega, layout[_BINS_PER_OMEGA], count, parts[1])
    delay = -CYCLES * layout[_MIDDLE]
    for j in range(0, count, LANES):
        store(parts, (0, j), load(parts, (0, j)) + load(parts, (1, j)) * turn(delay * load(omega, j)))


@kernel
def combine_modes(
    spectrum: Spectrum,
    frequencies: np.ndarray,
    to_omega: float,
    lowest: np.ndarray,
    highest: float,
    weights: np.ndarray,
    out: np.ndarray,
    rows: np.ndarray,
) -> bool:
    """out[rows[i]] = the sum of weights[i, k] G_k at omega = to_omega * frequencies. False if one is not finite.

    Mode k counts from the frequency lowest[k] on, and all count up to `highest`, both included. Each element of `out`
    is written once, and does not depend on the other frequencies.
    """
    block, omega = np.empty(_BLOCK + LANES), np.empty(_BLOCK + LANES)
    parts, sums = np.empty((2, _BLOCK + LANES), np.complex128), np.empty((len(rows), _BLOCK), np.complex128)
    for start in range(0, len(frequencies), _BLOCK):
        count = min(_BLOCK, len(frequencies) - start)
        given = frequencies[start : start + count]
        for j in range(count):
            block[j] = given[j]
        store(block, count, -1.0)
        for j in range(0, count, LANES):
            if leading_within(load(block, j), -_LARGEST, math.inf) < LANES:
                return False
            for row in range(len(rows)):
                store(sums, (row, j), 0.0)
        for k in range(len(spectrum.layout)):
            low, high, inside = lowest[k], min(highest, spectrum.layout[k, BANDWIDTH] / to_omega), 0
            for j in range(count + LANES):
                wanted = (block[j] >= low) & (block[j] <= high)
                omega[j] = to_omega * block[j] if wanted else -1.0
                inside += wanted
            if inside > 0:
                _mode_over_block(spectrum, k, omega, count, parts)
                for row in range(len(rows)):
                    weight = weights[row, k]
                    for j in range(0, count, LANES):
                        store(sums, (row, j), load(sums, (row, j)) + weight * load(parts, (0, j)))
        for row in range(len(rows)):
            whole = count - count % LANES
            for j in range(0, whole, LANES):
                store(out, (rows[row], start + j), load(sums, (row, j)))
            for j in range(whole, count):
                out[rows[row], start + j] = sums[row, j]
    return True
