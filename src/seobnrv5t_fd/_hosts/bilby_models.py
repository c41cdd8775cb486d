"""bilby source models. One function serves the plain, multiband, relative-binning and ROQ likelihoods.

Nothing here imports bilby: a source model is a function of plain numbers and arrays.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._api.binary import Binary
from .._api.checks import positive, real, real_array
from .._api.generator import WaveformFactory
from .._errors import DomainError, outside
from . import bilby_keywords
from .bilby_keywords import optional

Strain = dict[str, Any] | None
_LARGEST_IN_PLANE_SPIN = 1e-4  # admits a tilt of pi that was written with five digits


def aligned_spin(index: int, magnitude: float, tilt: float) -> float:
    """The signed spin chi from bilby's magnitude and tilt. Without spin the tilt may be NaN."""
    magnitude = real(f"a_{index}", magnitude, -1.0, 1.0)
    if magnitude == 0:
        return 0.0
    tilt = real(f"tilt_{index}", tilt)
    if abs(magnitude * math.sin(tilt)) > _LARGEST_IN_PLANE_SPIN:
        raise outside(f"tilt_{index}", tilt, f"0 or pi when a_{index} = {magnitude}, since the model does not precess")
    return magnitude * math.cos(tilt)


def _requested_points(keywords: Mapping[str, Any]) -> tuple[ArrayLike | None, tuple[Any, Any] | None]:
    """The frequencies that a fast likelihood wants instead of the full grid, and for ROQ how to pick from them."""
    if "frequency_nodes" in keywords:
        return keywords["frequency_nodes"], (keywords["linear_indices"], keywords["quadratic_indices"])
    if "frequency_nodes_linear" in keywords:
        linear, quadratic = keywords["frequency_nodes_linear"], keywords["frequency_nodes_quadratic"]
        return np.concatenate([linear, quadratic]), (slice(len(linear)), slice(len(linear), None))
    if "frequencies" in keywords:
        return keywords["frequencies"], None
    return (None if keywords.get("fiducial") else keywords.get("frequency_bin_edges")), None


def _lowest_point(points: np.ndarray) -> float:
    lowest = points.min(initial=math.inf)
    if not lowest > 0:
        lowest = points.min(initial=math.inf, where=points > 0)
    return 20.0 if lowest == math.inf else float(lowest)


def _generator(
    keywords: Mapping[str, Any], defaults: WaveformFactory | None, points: np.ndarray | None, roq: bool
) -> WaveformFactory:
    """The generator that the keywords describe. What they leave out comes from `defaults`, or else is as in bilby."""
    minimum = optional(keywords, "minimum_frequency")
    if defaults is None:
        name, modes, start = bilby_keywords.approximant(keywords, "SEOBNRv5T_FD"), None, "complete"
        reference = 20.0 if roq else 50.0
        if minimum is None:
            minimum = 20.0 if points is None else _lowest_point(points)
    else:
        name, start = bilby_keywords.approximant(keywords, defaults.approximant), defaults.start
        modes, reference = defaults.modes if name == defaults.approximant else None, defaults.reference_frequency
        if minimum is None:
            minimum = defaults.minimum_frequency
    return WaveformFactory(
        name,
        modes=optional(keywords, "mode_array", modes),
        minimum_frequency=minimum,
        reference_frequency=optional(keywords, "reference_frequency", reference),
        start=optional(keywords, "start", start),
    )


def _strain(
    defaults: WaveformFactory | None,
    frequency_array: ArrayLike,
    masses: tuple[float, float],
    spins: tuple[float, float, float, float],
    lambdas: tuple[float, float],
    view: tuple[float, float, float],
    keywords: Mapping[str, Any],
) -> Strain:
    """Every source model ends here. Bad settings always raise; only a bad binary can give None."""
    bilby_keywords.check_keywords(keywords)
    requested, picks = _requested_points(keywords)
    points = None if requested is None else real_array("frequencies", requested)
    generator = _generator(keywords, defaults, points, picks is not None)
    matter = bilby_keywords.matter(keywords, "matter_1"), bilby_keywords.matter(keywords, "matter_2")
    highest = math.inf  # multibanding asks for points beyond the maximum, and needs them
    if points is None:
        points = real_array("frequency_array", frequency_array)
        if (maximum := optional(keywords, "maximum_frequency", math.inf)) != math.inf:
            highest = positive("maximum_frequency", maximum, "Hz")
    try:
        binary = Binary(*masses, aligned_spin(1, *spins[:2]), aligned_spin(2, *spins[2:]), *lambdas, *matter)
        plus, cross = generator.waveform(binary)._polarizations(points, *view, highest)
    except DomainError:
        if keywords.get("catch_waveform_errors"):
            return None
        raise
    if picks is None:
        return {"plus": plus, "cross": cross}
    kinds = zip(("linear", "quadratic"), picks, strict=True)
    return {kind: {"plus": plus[pick], "cross": cross[pick]} for kind, pick in kinds}


def frequency_domain_source_model(
    frequency_array: ArrayLike,
    mass_1: float,
    mass_2: float,
    luminosity_distance: float,
    a_1: float,
    tilt_1: float,
    phi_12: float,
    a_2: float,
    tilt_2: float,
    phi_jl: float,
    theta_jn: float,
    phase: float,
    lambda_1: float,
    lambda_2: float,
    **kwargs: Any,
) -> Strain:
    """A bilby source model with the parameters of `bilby.gw.source.lal_binary_neutron_star`.

    The spins must be aligned, so `phi_12` and `phi_jl` have no meaning. The keywords are bilby's `waveform_arguments`:
    `waveform_approximant` (SEOBNRv5T_FD), `mode_array`, `minimum_frequency` (20 Hz), `maximum_frequency`,
    `reference_frequency` (50 Hz), `catch_waveform_errors` (False), those that the fast likelihoods add, and our own
    `start`, `matter_1` and `matter_2`.
    """
    spins, view = (a_1, tilt_1, a_2, tilt_2), (luminosity_distance, theta_jn, phase)
    return _strain(None, frequency_array, (mass_1, mass_2), spins, (lambda_1, lambda_2), view, kwargs)


binary_neutron_star = frequency_domain_source_model


class Generator(WaveformFactory):
    """A model and its settings. It is immutable, picklable, and safe to share between threads.

    Args:
        approximant: "SEOBNRv5T_FD" for the (2,2) mode, or "SEOBNRv5THM_FD" for (2,2), (2,1) and (3,3).
        modes: Replaces those: any of (2,2), (2,1), (3,3), (3,2), (4,4), (4,3) and (5,5). Either sign of m gives both.
        minimum_frequency: In Hz. The strain is zero below it.
        reference_frequency: In Hz, by default the minimum. The orbital phase is zero when twice the orbital frequency
            has this value.
        start: With "complete", every mode is at full strength from the minimum frequency on. With "tapered", the
            modes begin at one instant, as in a time-domain model, so mode m enters near m/2 times that frequency.

    Raises:
        DomainError: A setting is not allowed.
    """

    __slots__ = ()

    def frequency_domain_source_model(
        self,
        frequency_array: ArrayLike,
        mass_1: float,
        mass_2: float,
        luminosity_distance: float,
        a_1: float,
        tilt_1: float,
        phi_12: float,
        a_2: float,
        tilt_2: float,
        phi_jl: float,
        theta_jn: float,
        phase: float,
        lambda_1: float,
        lambda_2: float,
        **kwargs: Any,
    ) -> Strain:
        """The module's `frequency_domain_source_model`, with this generator's settings as its defaults."""
        spins, view = (a_1, tilt_1, a_2, tilt_2), (luminosity_distance, theta_jn, phase)
        return _strain(self, frequency_array, (mass_1, mass_2), spins, (lambda_1, lambda_2), view, kwargs)
