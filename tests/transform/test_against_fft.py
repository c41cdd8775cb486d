"""The transform against a direct FFT of the time-domain modes, with nothing maximised over."""

import lal
import lalsimulation
import numpy as np
import pytest
import scipy.fft

from seobnrv5t_fd import Binary, Generator
from seobnrv5t_fd._api.mode_lists import ALL_MODES


def noise(frequencies):
    series = lal.CreateREAL8FrequencySeries("psd", 0, 0.0, 0.5, lal.SecondUnit, 4200)
    lalsimulation.SimNoisePSDaLIGOAPlusDesignSensitivityT1800042(series, 10.0)
    return np.interp(frequencies, 0.5 * np.arange(4200), series.data.data)


def direct_and_ours(binary, mode, minimum, start="complete"):
    waveform = Generator(modes=[mode], minimum_frequency=minimum, reference_frequency=20, start=start).waveform(binary)
    (first, last), step = waveform.time_span, 2.5 * binary.total_mass * lal.MTSUN_SI
    size = scipy.fft.next_fast_len(int((last - first) / step) + 2)
    f = np.arange(size) / (size * step)
    band = (f >= minimum) & (f <= 2048)
    series = waveform.time_domain_modes(first + step * np.arange(size), 1)[mode].conj()
    direct = scipy.fft.fft(series)[band] * step * np.exp(-2j * np.pi * f[band] * first)
    return f[band], direct, waveform.modes(f[band], 1)[mode]


def error(f, direct, ours):
    """|difference|^2/(2 |direct|^2), an upper bound on the mismatch."""
    return np.sum(np.abs(ours - direct) ** 2 / noise(f)) / np.sum(2 * np.abs(direct) ** 2 / noise(f))


@pytest.mark.parametrize("mode", ALL_MODES)
def test_seeded_sample_of_the_papers_range(mode):
    rng = np.random.default_rng(sum(mode))
    draws = [(*rng.uniform(0.5, 3, 2), *rng.uniform(-0.5, 0.5, 2), *rng.uniform(0, 5000, 2)) for _ in range(11)]
    errors = [error(*direct_and_ours(Binary(*draw), mode, max(20 * mode[1], 30))) for draw in draws]
    assert np.median(errors) < 1e-8 and max(errors) < 1e-6, dict(zip(draws, errors, strict=True))


@pytest.mark.parametrize(
    ("parameters", "mode", "minimum"),
    [
        ((1.6, 1.3, 0.02, -0.01, 300, 900), (2, 2), 20),
        ((1.4, 1.4, 0.0, 0.0, 0, 0), (2, 2), 60),  # the frequency peaks
        ((1.5, 1.25, -0.48, 0.0, 4800, 1400), (2, 2), 60),  # at an early resonance
        ((1.5, 1.3, 0.3, -0.3, 300, 500), (2, 1), 25),  # the amplitude crosses zero in the inspiral
        ((1.41, 1.4, 0.3, -0.3, 300, 500), (3, 3), 60),  # likewise
        ((7.0, 1.4, 0.5, 0.0, 0, 600), (2, 2), 20),
        ((1.6, 1.3, 0.0, 0.0, 300, 900), (2, 2), 600),  # the band lies above the transition
    ],
)
def test_awkward_signals(parameters, mode, minimum):
    assert error(*direct_and_ours(Binary(*parameters), mode, minimum)) < 3e-8


def test_tapered_start_imitates_the_tapered_time_series():
    f, direct, ours = direct_and_ours(Binary(1.6, 1.2, 0, 0, 300, 900), (3, 3), 40, "tapered")
    edge, peak = (f > 57) & (f < 60), np.abs(direct).max()
    assert not ours[f < 57].any() and np.abs(direct[f < 57]).max() < 1e-2 * peak
    assert np.abs(np.abs(ours[edge]) - np.abs(direct[edge])).max() < 0.1 * peak
    assert error(f[f > 62], direct[f > 62], ours[f > 62]) < 1e-8
