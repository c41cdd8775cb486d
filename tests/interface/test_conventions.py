"""Signs, phases and symmetries."""

import lal
import lalsimulation
import numpy as np
import pytest

from seobnrv5t_fd import Binary, Generator, Matter
from seobnrv5t_fd._api.mode_lists import ALL_MODES

F = np.geomspace(20, 2048, 200)
SEVEN = Generator(modes=ALL_MODES)


def draws(count, seed):
    rng = np.random.default_rng(seed)
    return [(*rng.uniform(0.8, 2.5, 2), *rng.uniform(-0.5, 0.5, 2), *rng.uniform(0, 3000, 2)) for _ in range(count)]


def assert_same(ours, expected, tolerance):
    assert np.abs(np.subtract(ours, expected)).max() <= tolerance * np.abs(expected).max()


def test_polarizations_at_the_reference_frequency_are_newtonian():
    binary, inclination, phase = Binary(1.5, 1.3), 0.7, 0.4
    waveform = Generator(minimum_frequency=2, reference_frequency=2).waveform(binary)
    plus, cross = waveform.time_domain_polarizations(waveform.time_at_frequency(2.0), 100, inclination, phase)
    mass, nu = 2.8 * lal.MTSUN_SI, 1.5 * 1.3 / 2.8**2
    size = 2 * nu * mass * lal.C_SI / (1e8 * lal.PC_SI) * (2 * np.pi * mass) ** (2 / 3)
    assert plus == pytest.approx(-size * (1 + np.cos(inclination) ** 2) * np.cos(2 * phase), rel=0.03, abs=0)
    assert cross == pytest.approx(-2 * size * np.cos(inclination) * np.sin(2 * phase), rel=0.03, abs=0)


def test_phases_of_the_modes_at_the_reference_frequency():
    waveform = Generator(modes=ALL_MODES, minimum_frequency=5).waveform(Binary(2.4, 1.4, 0.1, 0.1, 400, 800))
    modes = waveform.time_domain_modes(waveform.time_at_frequency(5.0), 1)
    for mode, expected in zip(ALL_MODES, (1, 1j, -1j, 1, -1, -1j, 1j), strict=True):
        assert abs(np.angle(modes[mode] / expected)) < 0.1, mode


def test_modes_recombine_with_lals_harmonics():
    waveform, times = SEVEN.waveform(Binary(1.2, 1.9, 0.1, -0.2, 900, 100)), np.linspace(-0.05, 0.002, 500)
    total = 0
    for (l, m), h in waveform.time_domain_modes(times, 40).items():
        for sign, values in ((1, h), (-1, (-1) ** l * h.conj())):
            total = total + lal.SpinWeightedSphericalHarmonic(1.1, np.pi / 2 - 0.3, -2, l, sign * m) * values
    assert_same(waveform.time_domain_polarizations(times, 40, 1.1, 0.3), [total.real, -total.imag], 1e-13)


@pytest.mark.parametrize("parameters", draws(6, 0))
def test_exchange_of_the_bodies(parameters):
    m1, m2, chi1, chi2, lambda1, lambda2 = parameters
    matter = Matter(f_mode_2=0.07, spin_quadrupole=4)
    one = SEVEN.waveform(Binary(m1, m2, chi1, chi2, lambda1, lambda2, matter_1=matter))
    other = SEVEN.waveform(Binary(m2, m1, chi2, chi1, lambda2, lambda1, matter_2=matter))
    assert_same(other.polarizations(F, 40, 1.0, 0.3 + np.pi), one.polarizations(F, 40, 1.0, 0.3), 1e-13)


@pytest.mark.parametrize("parameters", draws(6, 1))
def test_scaling_with_mass_and_distance(parameters):
    light = SEVEN.waveform(Binary(*parameters)).polarizations(F, 40, 1.0, 0.3)
    heavy = Binary(3 * parameters[0], 3 * parameters[1], *parameters[2:])
    scaled = Generator(modes=ALL_MODES, minimum_frequency=20 / 3).waveform(heavy).polarizations(F / 3, 80, 1.0, 0.3)
    assert_same(np.multiply(scaled, 2 / 9), light, 1e-7)


@pytest.mark.parametrize("mode", ALL_MODES)
def test_phase_turns_each_mode_by_its_m(mode):
    waveform = Generator(modes=[mode]).waveform(Binary(*draws(1, 2)[0]))
    turned = np.multiply(waveform.polarizations(F, 40, 1.0, 0.0), np.exp(0.9j * mode[1]))
    assert_same(waveform.polarizations(F, 40, 1.0, 0.9), turned, 1e-13)


@pytest.mark.parametrize("parameters", draws(6, 3))
def test_a_mode_depends_on_neither_the_minimum_nor_the_other_modes(parameters):
    binary = Binary(*parameters)
    together = Generator(modes=ALL_MODES, minimum_frequency=1, reference_frequency=30).waveform(binary).modes(F, 1)
    for mode in ALL_MODES:
        alone = Generator(modes=[mode], reference_frequency=30).waveform(binary).modes(F, 1)
        np.testing.assert_array_equal(alone[mode], together[mode])


def test_identical_stars_have_no_odd_modes():
    stars = (0.13, 0.13, 517.0, 517.0)
    equal = SEVEN.waveform(Binary(1.37, 1.37, *stars))
    assert [mode for mode, values in equal.modes(F, 1).items() if not values.any()] == [(2, 1), (3, 3), (4, 3), (5, 5)]
    assert np.all(np.diff(equal.time_at_frequency(F[:150], (3, 3))) > 0)
    for masses in ((1.37, np.nextafter(1.37, 2)), (np.nextafter(1.37, 2), 1.37)):
        nearly = SEVEN.waveform(Binary(*masses, *stars))
        assert_same(nearly.polarizations(F, 1, 1.0, 0.3), equal.polarizations(F, 1, 1.0, 0.3), 1e-7)


@pytest.mark.parametrize("minimum", [1, 5])
def test_early_inspiral_is_post_newtonian(minimum):
    """LAL's TaylorF2, whose phase differs from ours by a constant and a time shift at such low frequencies."""
    f = minimum * np.linspace(1, 1.2, 50)
    sequence = lal.CreateREAL8Sequence(len(f))
    sequence.data = f
    arguments = (0, 1.5 * lal.MSUN_SI, 1.3 * lal.MSUN_SI, 0, 0, 0, 0, 0, 0, minimum, 1e6 * lal.PC_SI, 0, None)
    expected = lalsimulation.SimInspiralChooseFDWaveformSequence(*arguments, lalsimulation.TaylorF2, sequence)[0]
    ratio = (
        Generator(minimum_frequency=minimum).waveform(Binary(1.5, 1.3)).polarizations(f, 1, 0, 0)[0]
        / expected.data.data
    )
    np.testing.assert_allclose(np.abs(ratio), 1, atol=0.01)
    phase = np.unwrap(np.angle(ratio))
    assert np.abs(phase - np.polyval(np.polyfit(f, phase, 1), f)).max() < 1e-3


def test_time_at_frequency_is_when_the_time_series_has_it():
    waveform, f = SEVEN.waveform(Binary(1.7, 1.2, 0.1, 0, 200, 900)), np.geomspace(20, 600, 12)
    for mode in ALL_MODES:
        times = waveform.time_at_frequency(f, mode)
        before, after = (waveform.time_domain_modes(times + nudge, 1)[mode] for nudge in (-1e-5, 1e-5))
        np.testing.assert_allclose(np.angle(before / after) / (4e-5 * np.pi), f, rtol=1e-5, err_msg=str(mode))
        time, frequency = waveform.transitions[mode]
        assert time < 0 and waveform.time_at_frequency(frequency, mode) == pytest.approx(time, rel=1e-6)


def test_the_merger_is_at_time_zero():
    times = np.linspace(-2e-3, 2e-3, 4001)
    h = Generator().waveform(Binary(1.465, 1.292, 0, 0, 420, 680)).time_domain_modes(times, 40)[2, 2]
    assert abs(times[np.abs(h).argmax()]) < 2e-6


def test_tapered_modes_enter_at_their_own_frequencies():
    binary, f = Binary(2.4, 1.4, 0.1, 0.1, 400, 800), np.arange(19, 60, 0.01)
    tapered = Generator(modes=ALL_MODES, start="tapered").waveform(binary).modes(f, 1)
    complete = SEVEN.waveform(binary).modes(f, 1)
    feet = {1: 20, 2: 20, 3: 28.84, 4: 38.46, 5: 48.07}  # those of the authors' code
    for (l, m), values in tapered.items():
        assert f[np.flatnonzero(values)[0]] == pytest.approx(feet[m], abs=0.02)
        full = f >= max(20, 10 * m)
        np.testing.assert_array_equal(values[full], complete[l, m][full])
    on_edge = np.searchsorted(f, [28.999, 29.249, 29.499, 29.749, 29.989])
    ratio = tapered[3, 3][on_edge] / complete[3, 3][on_edge]
    np.testing.assert_allclose(np.abs(ratio), [0.04, 0.27, 0.60, 0.88, 1.00], atol=0.01)
    assert abs(np.angle(ratio[-1])) < 1e-3


@pytest.mark.parametrize("field", Matter.__dataclass_fields__)
def test_every_override_reaches_the_waveform(field):
    value = {"octupolar_lambda": 100, "f_mode_2": 0.06, "f_mode_3": 0.07}.get(field, 0.001 if "shift" in field else 2)
    plain = SEVEN.waveform(Binary(1.5, 1.3, 0.3, 0.3, 500, 900)).modes(F, 1)[2, 2]
    changed = SEVEN.waveform(Binary(1.5, 1.3, 0.3, 0.3, 500, 900, matter_2=Matter(**{field: value}))).modes(F, 1)[2, 2]
    assert np.abs(changed / plain - 1).max() > 1e-4
