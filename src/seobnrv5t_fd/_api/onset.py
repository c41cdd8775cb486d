"""How each mode begins, in time and in frequency. Units are G = c = M = 1, and frequencies are angular.

With `start="complete"` a mode is at full strength from the minimum frequency on. Its time series fades in just before
that, gently enough to leave the band alone. With `start="tapered"` all modes reach full strength when the (2,2) mode
passes the minimum frequency, and those with m >= 3 get the edge of Haberland and Buonanno, arXiv:2606.02690,
Appendix A.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import erf

from .._numerics.phasor import Phasors
from .._transform.timeline import frequency_and_chirp, mode_at_times, passage_times
from .checks import for_kernel

_HEADROOM = 0.75  # the orbit is solved down to this share of the lowest frequency in use, to hold the fade-in
_FADE_IN = 18.0  # its length, over the duration 1/sqrt(d omega/dt) of a stationary point
_SHARPNESS = 4.5 / math.sqrt(2)  # the fade-in is an error function cut at 4.5 standard deviations


class Onset(NamedTuple):
    """A mode is zero before `time - length`, and at full strength from `time` on."""

    time: float
    length: float
    frequency: float  # at `time`
    chirp: float  # its rate of change
    tapered: bool


def lowest_orbital_frequency(minimum: float, highest_m: int, tapered: bool) -> float:
    """How far down the orbit must be solved, for modes up to `highest_m` and this minimum frequency."""
    return _HEADROOM * minimum / (2 if tapered else max(highest_m, 2))


def find_onset(timeline: Phasors, mode: int, m: int, minimum: float, tapered: bool) -> Onset:
    """The onset of one mode. A mode with m = 1 is at half the minimum frequency then, in either kind of start."""
    time = np.empty(1)
    passage_times(timeline, mode, for_kernel(np.array([minimum * (m if tapered else min(m, 2)) / 2])), time)
    frequency, chirp = frequency_and_chirp(timeline, mode, time[0])
    if tapered:
        length = 12 * math.pi / minimum + 0.1 * abs(time[0])
    else:
        length = _FADE_IN / math.sqrt(chirp) if chirp > 0 else math.inf
    return Onset(float(time[0]), float(min(length, time[0] - timeline.edges[0])), frequency, chirp, tapered)


def fade_in(onset: Onset, times: np.ndarray) -> np.ndarray:
    """The factor, from 0 to 1, at times before `onset.time`."""
    x = np.maximum(1 + 2 * (times - onset.time) / max(onset.length, 1e-300), -1)
    return 0.5 + 0.5 * (np.sin(0.5 * np.pi * x) if onset.tapered else erf(_SHARPNESS * x) / erf(_SHARPNESS))


def tapered_edge(timeline: Phasors, mode: int, onset: Onset, omega: np.ndarray) -> np.ndarray:
    """G_lm below `onset.frequency`: stationary phase on a Hann taper, with frozen amplitude and quadratic phase."""
    at_onset = np.empty(1, complex)
    mode_at_times(timeline, mode, for_kernel(np.array([onset.time])), 1.0, at_onset)
    delay = (omega - onset.frequency) / onset.chirp
    phase = np.pi / 4 - omega * onset.time - 0.5 * onset.chirp * delay**2
    return at_onset[0] * math.sqrt(2 * math.pi / onset.chirp) * fade_in(onset, onset.time + delay) * np.exp(1j * phase)
