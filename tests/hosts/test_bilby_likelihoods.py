"""One source model under each of bilby's likelihoods, and through a whole run."""

import copy
import subprocess
import sys

import bilby
import numpy as np
import pandas
import pytest
import scipy.linalg
from bilby.core.prior import Uniform
from bilby.gw import conversion, likelihood

from seobnrv5t_fd import DomainError, Generator, binary_neutron_star

TIME = 1187008882.0
INJECTION = {
    **{"chirp_mass": 1.2, "mass_ratio": 0.85, "chi_1": 0.02, "chi_2": 0.0, "lambda_1": 400.0, "lambda_2": 700.0},
    **{"luminosity_distance": 100.0, "theta_jn": 0.6, "phase": 1.3, "psi": 1.0, "ra": 3.4, "dec": -0.4},
    "geocent_time": TIME,
}
WIDTHS = {"chirp_mass": 2e-5, "mass_ratio": 2e-3, "chi_1": 2e-4, "lambda_1": 40, "phase": 0.02, "geocent_time": 2e-5}


def generator(detectors, model=binary_neutron_star, **arguments):
    if model is binary_neutron_star:
        arguments = {"minimum_frequency": detectors[0].minimum_frequency} | arguments
    return bilby.gw.WaveformGenerator(
        detectors.duration,
        detectors.sampling_frequency,
        frequency_domain_source_model=model,
        parameter_conversion=conversion.convert_to_lal_binary_neutron_star_parameters,
        waveform_arguments=arguments,
    )


def inject(injection, minimum=40, duration=32, rate=4096, snr=50, noise=True, model=binary_neutron_star):
    """Two detectors with the signal at this network SNR, and the injection with the distance that gives it."""
    bilby.core.utils.random.seed(1)
    detectors = bilby.gw.detector.InterferometerList(["H1", "L1"])
    fill = (
        detectors.set_strain_data_from_power_spectral_densities if noise else detectors.set_strain_data_from_zero_noise
    )
    for detector in detectors:
        detector.minimum_frequency, detector.maximum_frequency = minimum, rate / 2
    fill(rate, duration, TIME + 1 - duration)
    source = generator(detectors, model)
    strain = source.frequency_domain_strain(injection)
    power = sum(d.optimal_snr_squared(d.get_detector_response(strain, injection)).real for d in detectors)
    injection = injection | {"luminosity_distance": injection["luminosity_distance"] * power**0.5 / snr}
    detectors.inject_signal(waveform_generator=source, parameters=injection, raise_error=False)
    return detectors, injection


def priors(injection):
    free = {"chirp_mass": Uniform(1.1999, 1.2001), "geocent_time": Uniform(TIME - 0.001, TIME + 0.001)}
    return bilby.gw.prior.BNSPriorDict(injection | free)


def near(injection, count=12, seed=2):
    rng = np.random.default_rng(seed)
    return [injection | {k: injection[k] + w * rng.normal() for k, w in WIDTHS.items()} for _ in range(count)]


def worst_difference(fast, detectors, points):
    plain = likelihood.GravitationalWaveTransient(detectors, generator(detectors))
    exact = np.array([plain.log_likelihood_ratio(point) for point in points])
    assert 1000 < exact.max() < 1500 and np.ptp(exact) > 1
    return np.abs([fast.log_likelihood_ratio(point) for point in points] - exact).max()


@pytest.mark.parametrize("rate", [1024, 4096])
def test_multiband(rate):
    detectors, injection = inject(INJECTION, rate=rate)
    fast = likelihood.MBGravitationalWaveTransient(detectors, generator(detectors), priors=priors(injection))
    assert worst_difference(fast, detectors, near(injection)) < 0.1


def binned(detectors, injection, epsilon):
    return likelihood.RelativeBinningGravitationalWaveTransient(
        detectors, generator(detectors), fiducial_parameters=injection, epsilon=epsilon
    )


@pytest.mark.parametrize("rate", [1024, 4096])
def test_relative_binning(rate):
    detectors, injection = inject(INJECTION, rate=rate)
    assert worst_difference(binned(detectors, injection, 0.1), detectors, near(injection)) < 0.1


@pytest.mark.parametrize(("rate", "epsilon"), [(4096, 0.1), (4096, 0.025), (16384, 0.025)])
def test_relative_binning_where_the_fiducial_has_died_away(rate, epsilon):
    """The merger is near 1 kHz. With the time and phase held, lambda_1 = 2700 lies 800 below the peak in ln L."""
    detectors, injection = inject(INJECTION | {"lambda_1": 3000.0, "lambda_2": 3000.0}, rate=rate)
    points = [*near(injection, 4), injection | {"lambda_1": 2700.0}]
    assert worst_difference(binned(detectors, injection, epsilon), detectors, points) < 0.1


def test_relative_binning_refuses_a_model_that_starts_above_the_detectors():
    detectors, injection = inject(INJECTION, minimum=15, duration=4)
    source = generator(detectors, minimum_frequency=None, catch_waveform_errors=True)
    with pytest.raises(DomainError, match="at most 15 Hz, the first bin edge"):
        likelihood.RelativeBinningGravitationalWaveTransient(detectors, source, fiducial_parameters=injection)


def empirical_interpolant(training):
    """Nodes, and the matrix [frequency, node] that rebuilds the training set from its values there."""
    _, sizes, basis = np.linalg.svd(training / np.linalg.norm(training[0]), full_matrices=False)
    basis = basis[sizes > 1e-6 * sizes[0]]
    nodes = np.sort(scipy.linalg.qr(basis, mode="r", pivoting=True)[1][: len(basis)])
    return nodes, np.linalg.solve(basis[:, nodes], basis).T


def test_roq_with_a_basis_built_here():
    detectors, injection = inject(INJECTION, minimum=90, duration=4, rate=2048)
    source, band = generator(detectors), detectors[0].frequency_mask
    training = 1e22 * np.array([source.frequency_domain_strain(p)["plus"][band] for p in near(injection, 80, seed=3)])
    (linear, linear_matrix), (quadratic, quadratic_matrix) = map(empirical_interpolant, (training, abs(training) ** 2))
    assert len(linear) < 40
    grid = source.frequency_array[band]
    nodes = {"frequency_nodes_linear": grid[linear], "frequency_nodes_quadratic": grid[quadratic]}
    fast = likelihood.ROQGravitationalWaveTransient(
        detectors,
        generator(detectors, minimum_frequency=None, reference_frequency=50, **nodes),
        priors(injection),
        linear_matrix=linear_matrix,
        quadratic_matrix=quadratic_matrix,
    )
    assert worst_difference(fast, detectors, near(injection)) < 0.1


def test_phase_marginalisation_is_exact_for_the_default_model():
    detectors, injection = inject(INJECTION, minimum=90, duration=4, snr=10)
    prior = bilby.core.prior.PriorDict({"phase": Uniform(0, 2 * np.pi)})
    plain = likelihood.GravitationalWaveTransient(detectors, generator(detectors))
    marginal = likelihood.GravitationalWaveTransient(
        detectors, generator(detectors), priors=prior, phase_marginalization=True
    )
    values = [plain.log_likelihood_ratio(injection | {"phase": x}) for x in np.arange(100) * np.pi / 100]
    wanted = np.log(np.mean(np.exp(values)))
    assert marginal.log_likelihood_ratio(injection | {"phase": 0.0}) == pytest.approx(wanted, abs=1e-6)


def test_post_processing_without_spin_or_tides():
    """bilby converts these samples twice, which leaves tilts of NaN and Lambdas that are only nearly 0."""
    detectors, injection = inject(INJECTION | {"chi_1": 0.0, "lambda_1": 0.0}, minimum=90, duration=4)
    plain = likelihood.GravitationalWaveTransient(detectors, generator(detectors))
    samples = pandas.DataFrame([injection | {"lambda_2": x} for x in np.linspace(600, 800, 8)])
    samples = conversion.generate_all_bns_parameters(samples, plain)
    again = pandas.DataFrame([plain.waveform_generator.parameter_conversion(dict(x))[0] for x in samples.iloc])
    assert again["tilt_1"].isna().all() and again["lambda_1"].any()
    assert np.hypot(samples["H1_optimal_snr"], samples["L1_optimal_snr"]).to_numpy() == pytest.approx(50, abs=0.1)


RELOAD = """
import sys, bilby
result = bilby.gw.result.CBCResult.from_{extension}(sys.argv[1])
generator = bilby.gw.WaveformGenerator(
    result.duration, result.sampling_frequency, waveform_arguments=result.waveform_arguments,
    frequency_domain_source_model=result.frequency_domain_source_model,
    parameter_conversion=result.parameter_conversion,
)
print(generator.frequency_domain_strain(result.injection_parameters)["plus"][1234])
"""


@pytest.mark.parametrize(
    ("model", "arguments", "extension"),
    [
        (binary_neutron_star, {"mode_array": ((2, 2), (3, 3)), "matter_2": {"f_mode_2": 0.07}}, "hdf5"),
        (Generator("SEOBNRv5THM_FD", minimum_frequency=89.5).frequency_domain_source_model, {}, "json"),
    ],
    ids=["function", "generator"],
)
def test_a_run_in_a_pool_is_post_processed_saved_reloaded_and_reweighted(tmp_path, model, arguments, extension):
    detectors, injection = inject(INJECTION | {"chi_2": -0.01}, 90, 4, 1024, snr=8, noise=False, model=model)
    plain = likelihood.GravitationalWaveTransient(detectors, generator(detectors, model, **arguments))
    result = bilby.run_sampler(
        plain,
        bilby.core.prior.PriorDict(injection | {"chirp_mass": Uniform(1.199, 1.201), "lambda_2": Uniform(0, 2000)}),
        **{"sampler": "dynesty", "nlive": 30, "dlogz": 1, "sample": "unif", "npool": 2},
        **{"outdir": str(tmp_path), "label": "run", "save": extension, "check_point_plot": False},
        injection_parameters=dict(injection),
        conversion_function=conversion.generate_all_bns_parameters,
        result_class=bilby.gw.result.CBCResult,
    )
    posterior = result.posterior
    assert posterior["chirp_mass"].median() == pytest.approx(1.2, abs=5e-4)
    assert np.hypot(posterior["H1_optimal_snr"], posterior["L1_optimal_snr"]).median() == pytest.approx(8, abs=0.1)

    path = tmp_path / f"run_result.{extension}"
    fresh = subprocess.run(
        [sys.executable, "-c", RELOAD.format(extension=extension), path], capture_output=True, text=True, check=True
    )
    wanted = plain.waveform_generator.frequency_domain_strain(injection)["plus"][1234]
    assert complex(fresh.stdout) / wanted == pytest.approx(1, abs=1e-8)

    reloaded = bilby.read_in_result(str(path))
    other = likelihood.GravitationalWaveTransient(
        detectors, generator(detectors, model, **arguments, TidalOctupolarLambda2=1e4)
    )
    for new, changes in ((copy.deepcopy(plain), False), (other, True)):
        weights = bilby.core.result.get_weights_for_reweighting(reloaded, new_likelihood=new, old_likelihood=plain)[0]
        assert np.isfinite(weights).all() and (np.abs(weights).max() > 1e-6) == changes
    reweighted = bilby.core.result.reweight(reloaded, new_likelihood=other, old_likelihood=plain)
    kept = dict(reweighted.posterior.iloc[0])
    assert kept["log_likelihood"] == pytest.approx(other.log_likelihood(kept), abs=1e-6)
