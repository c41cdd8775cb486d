"""From modes to polarizations, as in LAL and in Haberland and Buonanno, arXiv:2606.02690, Appendix B."""

import math

import lal
import numpy as np

from .checks import positive, real
from .mode_lists import Mode

_MEGAPARSEC = 1e6 * lal.PC_SI / lal.C_SI  # in seconds
_NEAREST = 1e-30  # Mpc; the strain must not overflow


def mode_factors(modes: tuple[Mode, ...], size: float, luminosity_distance: float, exchanged: bool) -> list[float]:
    """-size/D for each mode, with D in seconds: H_lm = -(M/D) h_lm. Exchanging the bodies turns the orbit by pi."""
    if not (isinstance(luminosity_distance, float) and _NEAREST <= luminosity_distance < math.inf):
        name = "luminosity_distance"
        luminosity_distance = real(name, positive(name, luminosity_distance, "Mpc"), _NEAREST)
    scale = size / (float(luminosity_distance) * _MEGAPARSEC)
    return [scale if exchanged and m % 2 else -scale for _, m in modes]


def polarization_weights(modes: tuple[Mode, ...], factors: list[float], inclination: float, phase: float) -> np.ndarray:
    """Rows w_+ and w_x, with h~_(+,x) = sum of w G_lm over m > 0, each mode's weights times its factor.

    The partner of each mode is H_l,-m = (-1)^l conj(H_lm), and the observer stands at the azimuth pi/2 - phase. In the
    time domain h_(+,x) = 2 Re of the sum of w conj(H_lm).
    """
    inclination, azimuth = real("inclination", inclination), math.pi / 2 - real("phase", phase)
    plus, cross = [], []
    for (l, m), factor in zip(modes, factors, strict=True):
        direct = lal.SpinWeightedSphericalHarmonic(inclination, azimuth, -2, l, m).conjugate()
        partner = (-1) ** l * lal.SpinWeightedSphericalHarmonic(inclination, azimuth, -2, l, -m)
        plus.append(0.5 * factor * (direct + partner))
        cross.append(-0.5j * factor * (direct - partner))
    return np.array((plus, cross), dtype=complex)
