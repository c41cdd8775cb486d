"""The bilby likelihood that bins each mode separately."""

import copy
import functools
import io
import math
from collections.abc import Mapping
from typing import Any

import bilby
import numpy as np
import pandas as pd

from .._api.checks import positive
from .._errors import DomainError, outside
from ._binned import BinnedProducts
from ._fiducial import find_fiducial
from ._marginal import Marginaliser
from ._model import Parameters, as_model, prior_draws
from ._network import Network
from ._quadrature import gather_data
from ._unbinned import unbinned_likelihood

_IMPOSSIBLE = float(np.nan_to_num(-np.inf))  # bilby's ln L for a binary outside the model
_SKY = ("ra", "dec", "geocent_time")
_NEEDED = (
    *_SKY,
    "mass_1",
    "mass_2",
    "a_1",
    "a_2",
    "tilt_1",
    "tilt_2",
    "theta_jn",
    "psi",
    "phase",
    "luminosity_distance",
)
_PICKLE_FORMAT = 1


class RelativeBinning(bilby.gw.GravitationalWaveTransient):
    """Relative binning, mode by mode (Leslie, Dai and Pratten, arXiv:2109.09872).

    It is accurate near the fiducial point, as far out as a posterior around it reaches. `reweight` checks that.

    Args:
        interferometers: bilby's, with their data, noise spectra, bands and calibration models.
        generator: A `Generator`, or a bilby WaveformGenerator with one of our source models.
        fiducial_parameters: A point near the peak, in any of bilby's parametrisations. None searches the priors.
        priors: Needed to marginalise or to search; otherwise they only save bins. As in bilby, a marginalised
            parameter is fixed in this very dictionary.
        earth_rotation: Take each detector's pattern and delay at the time when each mode passes each frequency.
        tolerance: The error in ln L that the bins may cause.
        distance_marginalization: Integrate over the prior of `luminosity_distance`.
        phase_marginalization: Integrate over a uniform prior of `phase`, with all modes.
        reference_frame: As in bilby: "sky", or two detectors such as "H1L1" for `zenith` and `azimuth`.
        time_reference: As in bilby: "geocenter", or a detector such as "H1" for `H1_time`.
        update_fiducial_parameters: Search the priors even if a fiducial point is given, and keep the better one.
        waveform_generator: bilby_pipe's name for `generator`.
        time_marginalization: Must be False.
        calibration_marginalization: Must be False. Sample the calibration instead.

    Attributes:
        fiducial_parameters: The point in use.
        frequencies: Where the waveform is evaluated, in Hz.

    Raises:
        ValueError: A setting, a prior, the fiducial point or the data are unusable. The message says which.
    """

    # No argument is keyword-only, because bilby_pipe would drop it without a word.
    def __init__(
        self,
        interferometers: Any,
        generator: Any = None,
        fiducial_parameters: Mapping[str, Any] | None = None,
        priors: Any = None,
        earth_rotation: bool = False,
        tolerance: float = 0.03,
        distance_marginalization: bool = False,
        phase_marginalization: bool = False,
        reference_frame: Any = "sky",
        time_reference: str = "geocenter",
        update_fiducial_parameters: bool = False,
        waveform_generator: Any = None,
        time_marginalization: bool = False,
        calibration_marginalization: bool = False,
    ) -> None:
        for name, wanted in (("time", time_marginalization), ("calibration", calibration_marginalization)):
            if wanted:
                raise outside(f"{name}_marginalization", wanted, f"False: RelativeBinning samples the {name}")
        if generator is not None and waveform_generator is not None:
            raise TypeError("give generator or waveform_generator, not both")
        if not isinstance(earth_rotation, bool | np.bool_):
            raise outside("earth_rotation", earth_rotation, "True or False")
        detectors = bilby.gw.detector.InterferometerList(interferometers)
        if not detectors:
            raise outside("interferometers", "an empty list", "at least one detector")
        if earth_rotation and any(getattr(detector, "reference_time", None) is not None for detector in detectors):
            raise outside("earth_rotation", True, "False for a detector whose reference_time fixes its antenna pattern")
        self._model = as_model(waveform_generator if generator is None else generator)
        self._grid = detectors.duration, detectors.sampling_frequency, detectors.start_time
        self.earth_rotation, self.tolerance = bool(earth_rotation), positive("tolerance", tolerance)
        plain = self._model.waveform_generator(*self._grid)
        super().__init__(
            detectors, plain, priors=priors, reference_frame=reference_frame, time_reference=time_reference
        )
        del self.waveform_generator  # the property below takes over
        m = np.unique([m for _, m in self._model.generator.modes])
        self._marginaliser = Marginaliser(m, priors, phase_marginalization, distance_marginalization)

        self._bin(fiducial_parameters, update_fiducial_parameters)
        self.phase_marginalization, self.distance_marginalization = phase_marginalization, distance_marginalization
        self._marginalized_parameters = list(self._marginaliser.fixed)
        if phase_marginalization:
            priors["phase"] = 0.0
        if distance_marginalization:
            priors["luminosity_distance"] = float(self.priors["luminosity_distance"].rescale(0.5))

    def _bin(self, given: Mapping[str, Any] | None, update: bool) -> None:
        """Settle the fiducial point, and choose the bins around it."""
        model, network, start = self._model, Network(self.interferometers), self._grid[2]
        data = gather_data(self.interferometers, model.band)
        points = prior_draws(self.priors, np.random.default_rng(0)) if self.priors else []
        candidates = [] if given is None else [dict(given)]
        # What only one of the two has, such as a calibration or a fixed parameter, serves the other too.
        rest = {} if given is None else self._complete(self._medians() | candidates[0], "fiducial_parameters")
        draws = [self._complete(point, "priors", rest) for point in points]
        if given is None or update:
            if not draws:
                raise outside("priors", self.priors, "given, to search for the fiducial point")
            candidates.append(find_fiducial(model, network, data, start, draws))
        fiducials = [self._complete(self._medians() | point, "fiducial_parameters") for point in candidates]
        best = 0
        if len(candidates) > 1:
            best = int(
                np.argmax(list(map(unbinned_likelihood(model, self.interferometers, self.earth_rotation), fiducials)))
            )
        merger = fiducials[best]["geocent_time"]
        if not start <= merger <= start + self._grid[0]:
            raise outside(
                "the fiducial geocent_time", merger, f"within the data, from {start} to {start + self._grid[0]}"
            )
        self.fiducial_parameters = candidates[best]
        self._products = BinnedProducts(
            model, network, data, start, fiducials[best], draws, self.tolerance, self.earth_rotation
        )
        self.frequencies = self._products.rule.frequencies.copy()

    def _medians(self) -> Parameters:
        """The calibration's parameters at the middle of their priors."""
        priors = {name: prior for name, prior in (self.priors or {}).items() if name.startswith("recalib_")}
        return {name: prior.rescale(0.5) if hasattr(prior, "rescale") else prior for name, prior in priors.items()}

    def _complete(self, point: Mapping[str, Any], source: str, rest: Parameters | None = None) -> Parameters:
        """Converted parameters, for a point that is not the sampler's. What it lacks is taken from `rest`."""
        converted = self._model.convert(point)
        try:
            if not all(name in converted for name in _SKY):
                converted |= self.get_sky_frame_parameters(converted)
        except (KeyError, TypeError):
            pass  # what is missing is named below
        converted = (rest or {}) | converted
        if missing := [name for name in _NEEDED if name not in converted]:
            raise ValueError(f"{source} do not determine {', '.join(missing)}")
        return converted

    def _convert(self, parameters: Mapping[str, Any] | None) -> Parameters:
        converted = self._model.convert(self.parameters if parameters is None else parameters)
        converted.update(self.get_sky_frame_parameters(converted))
        return converted

    def _marginal_products(self, parameters: Mapping[str, Any] | None) -> tuple[np.ndarray, np.ndarray]:
        converted = self._convert(parameters)
        converted.update(self._marginaliser.fixed)
        return self._products(converted)

    def log_likelihood_ratio(self, parameters: Mapping[str, Any] | None = None) -> float:
        """ln L of the signal less that of noise alone, marginalised as chosen."""
        try:
            products = self._marginal_products(parameters)
        except DomainError:
            if self._model.catch_errors:
                return _IMPOSSIBLE
            raise
        return self._marginaliser.log_likelihood(*products)

    def reweight(self, samples: Any) -> pd.DataFrame:
        """Check posterior samples against the likelihood on every frequency of the data, and weight them to it.

        Args:
            samples: A bilby Result, or a table of samples. A marginalised phase or distance must have been restored.

        Returns:
            A copy of the table with two more columns: `log_likelihood_error`, the binned ln L less the plain one, and
            `weight`, its exp(-error), scaled to a mean of 1. Each row costs one call of the plain likelihood.
        """
        if self._without_data():
            raise ValueError("a copied or unpickled RelativeBinning has no data: set its `interferometers` first")
        table = pd.DataFrame(getattr(samples, "posterior", samples)).copy()
        if table.empty:
            raise outside("samples", "an empty table", "at least one sample")
        for name in self._marginalized_parameters:
            if name not in table or (len(table) > 1 and table[name].nunique() == 1):
                raise ValueError(f"the samples' {name} is not restored: use bilby's generate_all_bns_parameters first")
        plain, errors = unbinned_likelihood(self._model, self.interferometers, self.earth_rotation), []
        for sample in table.to_dict("records"):
            converted = self._convert(sample)
            overlaps, norms = self._products(converted)
            errors.append((overlaps.sum() - 0.5 * norms.sum()).real - plain(converted))
        weights = np.exp(min(errors) - np.array(errors))
        return table.assign(log_likelihood_error=errors, weight=weights / weights.mean())

    # What bilby's post-processing and bilby_pipe ask of a likelihood.

    def generate_posterior_sample_from_marginalized_likelihood(self, parameters: Any = None) -> Parameters:
        """The parameters, with the marginalised ones drawn from their posterior given the others."""
        drawn = self._marginaliser.draw(*self._marginal_products(parameters), bilby.core.utils.random.rng)
        return dict(self.parameters if parameters is None else parameters) | drawn

    def compute_per_detector_log_likelihood(self, parameters: Any = None) -> Parameters:
        """The parameters, with each detector's own log-likelihood ratio added."""
        overlaps, norms = self._marginal_products(parameters)
        return dict(self.parameters if parameters is None else parameters) | {
            f"{detector.name}_log_likelihood": self._marginaliser.log_likelihood(overlaps[d : d + 1], norms[d : d + 1])
            for d, detector in enumerate(self.interferometers)
        }

    def calculate_snrs(
        self, waveform_polarizations: Any, interferometer: Any, return_array: bool = True, parameters: Any = None
    ) -> Any:
        """bilby's inner products for one detector. They follow from the parameters: polarizations hide the modes."""
        d = [detector.name for detector in self.interferometers].index(interferometer.name)
        overlaps, norms = self._products(self._convert(parameters))
        overlap, norm = overlaps[d].sum().conjugate(), max(norms[d].sum().real, 0.0)
        return self._CalculatedSNRs(overlap, norm, overlap / math.sqrt(norm) if norm else 0.0)

    @functools.cached_property
    def waveform_generator(self) -> Any:
        """bilby's generator for this model. As in bilby's fast likelihoods, it gives only the `frequencies` in use."""
        return self._model.waveform_generator(*self._grid, frequencies=self.frequencies)

    @property
    def meta_data(self) -> dict[str, Any]:
        """What a result file records. The waveform arguments are those for the full grid, so that plots work."""
        recorded = super().meta_data
        arguments = {name: value for name, value in recorded["waveform_arguments"].items() if name != "frequencies"}
        own = {name: getattr(self, name) for name in ("earth_rotation", "tolerance", "fiducial_parameters")}
        return recorded | own | {"waveform_arguments": arguments}

    @property
    def cached_lookup_table_filename(self) -> io.BytesIO:
        """An empty archive. bilby_pipe loads one whenever distance is marginalised, but we need no table."""
        archive = io.BytesIO()
        np.savez(archive)
        archive.seek(0)
        return archive

    def __repr__(self) -> str:
        names = [detector.name for detector in self.interferometers]
        return f"<RelativeBinning of {self._model.generator} in {names}, on {len(self.frequencies)} frequencies>"

    def _without_data(self) -> bool:
        return self.interferometers[0].power_spectral_density is None

    def __getstate__(self) -> tuple[int, dict[str, Any]]:
        """All that a worker needs, which is neither the data nor the priors of the sampled parameters."""
        self.noise_log_likelihood()  # bilby remembers it
        state = {name: value for name, value in vars(self).items() if name != "waveform_generator"}
        state["_interferometers"] = _emptied(self.interferometers, self._grid)
        if not isinstance(self.reference_frame, str):
            state["_reference_frame"] = _emptied(self.reference_frame, self._grid)
        if self.reference_ifo is not None:
            (state["reference_ifo"],) = _emptied([self.reference_ifo], self._grid)
        state["_prior"] = {name: self.priors[name] for name in self._marginalized_parameters}
        return _PICKLE_FORMAT, state

    def __setstate__(self, state: tuple[int, dict[str, Any]]) -> None:
        if state[0] != _PICKLE_FORMAT:
            raise ValueError(f"this RelativeBinning was stored in format {state[0]} by another release: make it anew")
        self.__dict__.update(state[1])


def _emptied(interferometers: Any, grid: tuple[float, float, float]) -> Any:
    """Copies of detectors without their strain and noise spectra."""
    copies = [copy.copy(detector) for detector in interferometers]
    for detector in copies:
        strain = bilby.gw.detector.InterferometerStrainData(detector.minimum_frequency, detector.maximum_frequency)
        strain.duration, strain.sampling_frequency, strain.start_time = grid
        detector.strain_data, detector.power_spectral_density = strain, None
    return bilby.gw.detector.InterferometerList(copies)
