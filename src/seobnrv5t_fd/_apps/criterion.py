"""When a mismatch matters."""

import math

import numpy as np

INTRINSIC_PARAMETERS = 6  # two masses, two spins and two deformabilities


def distinguishing_snr(mismatch: float, parameters: int) -> float:
    """The SNR rho above which two waveforms can be told apart, from mismatch = D/(2 rho^2).

    D counts the parameters that were not optimised over (Haberland and Buonanno, arXiv:2606.02690, section IV B).
    """
    return math.sqrt(parameters / (2 * mismatch)) if mismatch != 0 else math.inf


def optimal_snr(strain: np.ndarray, psd: np.ndarray, step: float) -> float:
    """sqrt(4 integral |h|^2/S df), on even frequencies `step` Hz apart."""
    return math.sqrt(4 * step * np.sum(np.abs(strain) ** 2 / psd))
