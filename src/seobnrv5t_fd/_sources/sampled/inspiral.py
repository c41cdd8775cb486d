"""The part of a sampled chirp that is smooth enough for stationary phase.

That needs four derivatives of the phase, which samples give only through a stiff fit. The fit is a polynomial in
x = ln(t_c - t), with t_c near the merger, in which a post-Newtonian chirp is a sum of slow exponentials.
"""

import math

import numpy as np
from numpy.polynomial import Chebyshev, chebyshev

from ..._numerics.panels import PANEL_NODES, PANEL_SIZE
from ..record import Inspiral
from .carrier import Chirp

_TOLERANCE = 5e-4  # of the fit at every sample tried, relative to the strongest mode there
_LEAST_LEAD = 60.0  # radians of the orbit from the end of the fit to the peak
_ATTEMPTS = 7  # each doubles that lead, to get clear of a resonance for instance
_SKIPPED = (0.0, 0.1, 0.3)  # shares of the duration; models often start with a taper or an error of interpolation
_FEWEST_POINTS = 100
_PANEL_RATIO = 4.0  # of frequencies; the last panel then holds the whole window of the stitch


def no_inspiral(modes: int) -> Inspiral:
    """The record that leaves everything to the FFT."""
    none = np.empty((0, PANEL_SIZE))
    return Inspiral(none, none, none, np.empty((modes, 0, PANEL_SIZE), complex))


def smooth_inspiral(chirp: Chirp, latest: float) -> Inspiral:
    """Panels from near the start to before the time `latest`, or none if no fit follows the samples."""
    rows, (times, frequency) = chirp.every(2.0, stop=chirp.peak), chirp.mean_frequency()
    for lead in _LEAST_LEAD * 2.0 ** np.arange(_ATTEMPTS):
        rows = rows[(chirp.phase[rows] < chirp.phase[chirp.peak] - lead) & (chirp.time[rows] < latest)]
        if len(rows) < _FEWEST_POINTS:
            break
        # The Newtonian time of merger, from the frequencies at the end and somewhat earlier.
        two = chirp.time[[rows[-1], rows[max(len(rows) - int(lead), 0)]]]
        late, early = np.interp(two, times, frequency)
        if not late > early > 0:
            continue
        merger = two[0] + (two[0] - two[1]) / ((late / early) ** (8 / 3) - 1)
        for share in _SKIPPED:
            kept = rows[chirp.time[rows] >= chirp.time[0] + share * (two[0] - chirp.time[0])]
            if len(kept) >= _FEWEST_POINTS and (inspiral := _fit(chirp, kept, merger)) is not None:
                return inspiral
    return no_inspiral(len(chirp.m))


def _fit(chirp: Chirp, rows: np.ndarray, merger: float) -> Inspiral | None:
    x = np.log(merger - chirp.time[rows])
    degree, domain = 8 + int(1.5 * (x[0] - x[-1])), (x[-1], x[0])
    basis, triangle = np.linalg.qr(chebyshev.chebvander(_to_unit(x, domain), degree))
    phase = Chebyshev(np.linalg.solve(triangle, chirp.phase[rows] @ basis), domain)
    envelope = chirp.envelope[:, rows] * np.exp(1j * np.outer(chirp.m, phase(x) - chirp.phase[rows]))
    weights = envelope @ basis
    if (np.abs(envelope - weights @ basis.T) > _TOLERANCE * np.abs(envelope[chirp.strongest])).any():
        return None

    grid, slope = np.linspace(x[0], x[-1], 50 * degree), phase.deriv()
    frequency = -slope(grid) * np.exp(-grid)
    if not (frequency[0] > 0 and (np.diff(frequency) > 0).all()):
        return None
    levels = np.arange(math.log(frequency[-1]), math.log(frequency[0]), -math.log(_PANEL_RATIO))
    levels = levels[(levels > math.log(frequency[0]) + 0.02) | (levels == levels[0])]
    edges = np.append(x[0], np.interp(levels[::-1], np.log(frequency), grid))
    nodes = edges[:-1, None] + np.outer(np.diff(edges), (1 + PANEL_NODES) / 2)
    at_nodes = chebyshev.chebval(_to_unit(nodes, domain), np.linalg.solve(triangle, weights.T))
    return Inspiral(
        -slope(nodes) * np.exp(-nodes), merger - np.exp(nodes), phase(nodes), np.ascontiguousarray(at_nodes)
    )


def _to_unit(x: np.ndarray, domain: tuple[float, float]) -> np.ndarray:
    return (2 * x - domain[0] - domain[1]) / (domain[1] - domain[0])
