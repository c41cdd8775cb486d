"""Other people's models, on our frequencies: any approximant of LAL, and TEOBResumS where it is installed."""

import contextlib
import difflib
import importlib.util
import io
import math
import re
from collections.abc import Iterator

import lal
import numpy as np

from .._api.binary import Binary

TEOBRESUMS = "TEOBResumS"
_NYQUIST = 8192.0  # Hz; time-domain models are sampled at 16 kHz or more, as in arXiv:2606.02690, against aliasing


def has_teobresums() -> bool:
    """Whether the package `teobresums` is installed."""
    return importlib.util.find_spec("EOBRun_module") is not None


def teobresums_strain(binary: Binary, frequencies: np.ndarray) -> np.ndarray:
    """The (2,2) mode of TEOBResumS by its own stationary phase, up to a constant, at rising frequencies in Hz."""
    import EOBRun_module

    _, real, imaginary, _, _ = EOBRun_module.EOBRunPy(
        {
            "M": binary.total_mass,
            "q": binary.mass_1 / binary.mass_2,
            "chi1": binary.chi_1,
            "chi2": binary.chi_2,
            "LambdaAl2": binary.lambda_1,
            "LambdaBl2": binary.lambda_2,
            "use_mode_lm": [1],  # its index of the (2,2) mode
            "domain": 1,
            "use_geometric_units": "no",
            "initial_frequency": 0.95 * frequencies[0],
            "srate_interp": 2 * _NYQUIST,
            "interp_freqs": "yes",
            "freqs": frequencies.tolist(),
            "arg_out": "no",
            "output_hpc": "no",
        }
    )
    return real - 1j * imaginary


@contextlib.contextmanager
def _lal_errors(name: str) -> Iterator[None]:
    """Turn a failure of LAL, which prints its cause and raises something vague, into a ValueError with that cause."""
    printed, redirected = io.StringIO(), lal.swig_redirect_standard_output_error(True)
    try:
        with contextlib.redirect_stderr(printed):
            yield
    except RuntimeError as error:
        cause = next((line for line in printed.getvalue().splitlines() if "error" in line.lower()), str(error))
        raise ValueError(f"{name} failed in LAL: {re.sub(r'^XLAL Error - .*?: ', '', cause).strip()}") from None
    finally:
        lal.swig_redirect_standard_output_error(redirected)


def lal_approximant(name: str) -> int:
    """LAL's number for the approximant of this name."""
    import lalsimulation as sim

    numbers = range(sim.NumApproximants)
    usable = (n for n in numbers if sim.SimInspiralImplementedFDApproximants(n) or _in_time_domain(n))
    known = {sim.GetStringFromApproximant(number): number for number in usable}
    if name not in known:
        close = difflib.get_close_matches(name, known)
        hint = f": did you mean {' or '.join(close)}?" if close else ""
        raise ValueError(f"{name} is neither one of our approximants nor one of LAL's{hint}")
    return known[name]


def _in_time_domain(approximant: int) -> bool:
    import lalsimulation as sim

    return bool(sim.SimInspiralImplementedTDApproximants(approximant))


def lal_polarizations(
    name: str, binary: Binary, view: tuple[float, float, float], frequencies: np.ndarray, reference_frequency: float
) -> np.ndarray:
    """Rows (plus, cross) with LAL's origin of time at 0. `view` is the distance, the inclination and the phase.

    The frequencies must be successive multiples of a power of two, in Hz. A time-domain model is transformed at its
    full length, by LAL, and then thinned out to them.
    """
    import lalsimulation as sim

    approximant, extras = lal_approximant(name), lal.CreateDict()
    sim.SimInspiralWaveformParamsInsertTidalLambda1(extras, binary.lambda_1)
    sim.SimInspiralWaveformParamsInsertTidalLambda2(extras, binary.lambda_2)
    masses, spins = (binary.mass_1 * lal.MSUN_SI, binary.mass_2 * lal.MSUN_SI), (binary.chi_1, binary.chi_2)
    source = (*masses, 0, 0, spins[0], 0, 0, spins[1], view[0] * 1e6 * lal.PC_SI, *view[1:], 0, 0, 0)
    step, lowest = frequencies[1] - frequencies[0], min(frequencies[0], reference_frequency)
    highest = 2 ** math.ceil(math.log2(frequencies[-1]))
    direct = sim.SimInspiralImplementedFDApproximants(approximant)
    if not direct:
        duration = 1.2 * sim.SimInspiralChirpTimeBound(lowest, *masses, *spins) + 2
        step = min(step, 2.0 ** -math.ceil(math.log2(duration)))
    with _lal_errors(name):
        generate = sim.SimInspiralChooseFDWaveform if direct else sim.SimInspiralFD
        pair = generate(*source, step, lowest, max(2 * highest, _NYQUIST), reference_frequency, extras, approximant)
    bins, rows = np.rint(frequencies / step).astype(int), np.zeros((2, frequencies.size), complex)
    for row, series in zip(rows, pair, strict=True):
        row[bins < series.data.length] = series.data.data[bins[bins < series.data.length]]
        row *= np.exp(-2j * np.pi * frequencies * float(series.epoch))
    return rows
