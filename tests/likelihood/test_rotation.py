"""The rotating Earth, against a time-domain signal projected on detectors that move."""

import bilby
import numpy as np
import pytest
from likelihood.scenes import MERGER
from scipy.interpolate import CubicSpline
from scipy.special import erf

from seobnrv5t_fd import Binary, Generator
from seobnrv5t_fd.likelihood import RelativeBinning

GENERATOR = Generator("SEOBNRv5THM_FD", minimum_frequency=11)
BINARY = {"mass_1": 2.0, "mass_2": 1.05, "chi_1": 0.02, "chi_2": 0.01, "lambda_1": 40.0, "lambda_2": 1800.0}
SOURCE = BINARY | {"luminosity_distance": 40.0, "theta_jn": 1.1, "phase": 1.3, "psi": 1.0, "ra": 1.7, "dec": 0.2}
SOURCE["geocent_time"] = MERGER
DURATION, RATE = 2560, 256


def moving_detectors():
    """Each records F(t) h(t - delay(t)). The last seconds are faded out, so that no mode passes Nyquist's frequency."""
    network = bilby.gw.detector.InterferometerList(["ET", "CE"])[2:]
    times, knots = np.arange(DURATION * RATE) / RATE + 2 - DURATION, np.linspace(2 - DURATION, 2, 40)
    waveform = GENERATOR.waveform(Binary(**BINARY))
    assert waveform.time_span[0] > times[0]
    for detector in network:
        table = [
            [detector.antenna_response(1.7, 0.2, MERGER + time, 1.0, kind) for kind in ("plus", "cross")]
            + [detector.time_delay_from_geocenter(1.7, 0.2, MERGER + time)]
            for time in knots
        ]
        plus, cross, delay = CubicSpline(knots, table)(times).T
        polarizations = waveform.time_domain_polarizations(times - delay, 40.0, 1.1, 1.3)
        strain = (plus * polarizations[0] + cross * polarizations[1]) * (1 - erf((times + 4) / 0.4)) / 2
        detector.minimum_frequency, detector.maximum_frequency = 11.5, 32
        detector.set_strain_data_from_frequency_domain_strain(
            np.fft.rfft(strain) / RATE, sampling_frequency=RATE, duration=DURATION, start_time=MERGER + times[0]
        )
    return network


def test_recovers_the_signal_of_moving_detectors():
    network = moving_detectors()
    rotating, resting = (RelativeBinning(network, GENERATOR, SOURCE, earth_rotation=flag) for flag in (True, False))
    assert -2 * rotating.noise_log_likelihood() > 500**2
    # Without noise, ln L is minus half the squared norm of the residual.
    assert rotating.log_likelihood(SOURCE) == pytest.approx(0, abs=0.05)
    assert resting.log_likelihood(SOURCE) < -100

    points = [SOURCE, SOURCE | {"ra": 1.701}, SOURCE | {"mass_1": 2.0 + 1e-7, "theta_jn": 1.102}]
    assert abs(rotating.reweight(points).log_likelihood_error).max() < 0.05

    # The test would notice if the other modes took the times of the (2,2) mode.
    rotating._products._turns[:] = rotating._products._turns[1]
    assert rotating.log_likelihood(SOURCE) < -0.25
