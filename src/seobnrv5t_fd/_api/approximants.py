"""The models by name, and how each turns a binary into sparse modes."""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import lal
import numpy as np

from .._errors import DomainError, outside
from .._sources.record import SparseModes
from .._sources.tidal import source as tidal
from .binary import Binary, Matter
from .mode_lists import Mode

_NO_OVERRIDES = (math.nan,) * 8
_TIDAL_FAILURES = {
    tidal.NO_INSPIRAL: "it has no smooth inspiral that lasts until the merger is attached",
    tidal.NO_END: "its orbit reaches none of the model's stopping events",
    tidal.NO_MERGER: "the fits of the merger give it no bounded, positive amplitude",
}


class Approximant(NamedTuple):
    """`solve(binary, modes, lowest, reference)` gives the modes with the heavier body as body 1.

    The two frequencies are orbital, angular and in units of the total mass: the modes must reach down to the first,
    and the orbital phase is zero at the second.
    """

    default_modes: tuple[Mode, ...]
    solve: Callable[[Binary, tuple[Mode, ...], float, float], SparseModes]
    rings_down: bool = False


def _overrides(matter: Matter | None) -> tuple[float, ...]:
    return _NO_OVERRIDES if matter is None else tuple(math.nan if x is None else x for x in matter._values())


@functools.cache
def mode_table(modes: tuple[Mode, ...]) -> np.ndarray:
    """The modes as `tidal_modes` takes them."""
    return np.array(modes, dtype=np.int64)


def _reference_too_high(binary: Binary, reference: float, final_frequency: float) -> DomainError:
    hertz = 1 / (math.pi * binary.total_mass * lal.MTSUN_SI)
    allowed = f"at most {final_frequency * hertz:.6g} Hz, where the orbit of {binary} ends"
    return outside("reference_frequency", float(f"{reference * hertz:.12g}"), allowed)


def tidal_bodies(binary: Binary) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """The two rows that `tidal_modes` takes."""
    total = binary.total_mass
    one = (binary.mass_1 / total, binary.chi_1, binary.lambda_1, *_overrides(binary.matter_1))
    two = (binary.mass_2 / total, binary.chi_2, binary.lambda_2, *_overrides(binary.matter_2))
    return (two, one) if binary.mass_2 > binary.mass_1 else (one, two)


def solve_tidal(binary: Binary, modes: tuple[Mode, ...], lowest: float, reference: float) -> SparseModes:
    """The `solve` of the neutron-star models."""
    bodies = np.array(tidal_bodies(binary))
    outcome, final_frequency, sparse = tidal.tidal_modes(bodies, mode_table(modes), lowest, reference)
    if outcome == tidal.SOLVED:
        return sparse
    if outcome == tidal.REFERENCE_TOO_HIGH:
        raise _reference_too_high(binary, reference, final_frequency)
    if outcome == tidal.BAD_SHIFT:
        raise DomainError(f"f_mode_shift_2 and f_mode_shift_3 must be smaller in size than their f-modes in {binary}")
    raise DomainError(f"{binary} is outside the model: {_TIDAL_FAILURES[outcome]}")


def _solve_black_holes(binary: Binary, modes: tuple[Mode, ...], lowest: float, reference: float) -> SparseModes:
    from .._sources.black_holes import backend, source  # scipy's splines are slow to import

    for name in ("lambda_1", "lambda_2"):
        if getattr(binary, name) != 0:
            raise outside(name, getattr(binary, name), "0 for SEOBNRv5HM_FD, a model of black holes")
    heavy, light = (binary.mass_1, binary.chi_1), (binary.mass_2, binary.chi_2)
    if binary.mass_2 > binary.mass_1:
        heavy, light = light, heavy
    try:
        return source.black_hole_modes(heavy[0] / light[0], (heavy[1], light[1]), modes, lowest, reference)
    except source.ReferenceTooHigh as error:
        raise _reference_too_high(binary, reference, error.args[0]) from None
    except backend.NoWaveform as error:
        raise DomainError(f"{binary} is outside the model: pyseobnr gives no waveform for it ({error})") from error


APPROXIMANTS = {
    "SEOBNRv5T_FD": Approximant(((2, 2),), solve_tidal),
    "SEOBNRv5THM_FD": Approximant(((2, 2), (2, 1), (3, 3)), solve_tidal),
    "SEOBNRv5HM_FD": Approximant(((2, 2), (2, 1), (3, 3), (3, 2), (4, 4), (4, 3)), _solve_black_holes, rings_down=True),
}
