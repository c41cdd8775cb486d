import numpy as np
import pytest
from scipy.optimize import minimize

from seobnrv5t_fd import Binary, DomainError, Generator, mismatch

F = np.arange(0, 1024, 0.25)
PSD = 1e-46 * (1 + (F / 200) ** 2)


def polarizations(lambda_2=800, f=F, inclination=1.0):
    generator = Generator("SEOBNRv5THM_FD", minimum_frequency=100)
    return np.array(generator.waveform(Binary(2.0, 1.2, 0, 0, 100, lambda_2)).polarizations(f, 40, inclination, 0.3))


@pytest.mark.parametrize("f", [F, np.random.default_rng(0).permutation(np.geomspace(100, 1024, 3000))])
@pytest.mark.parametrize("inclination", [1.0, 1.55, np.pi / 2])
def test_time_and_polarization_are_maximised_over(f, inclination):
    pair = polarizations(f=f, inclination=inclination)
    shifted = 3 * pair * np.exp(-2j * np.pi * f * 0.0371)
    assert 0 <= mismatch(pair, shifted, f, lambda x: 1 + (x / 200) ** 2, polarization=0.7) < 1e-13


def test_a_single_template_is_maximised_over_its_phase():
    plus = polarizations()[0]
    assert mismatch(plus, plus * np.exp(1.3j), F, PSD) < 1e-13


def test_against_a_plain_search():
    signal, (plus, cross), weight = polarizations()[0], polarizations(1500), np.gradient(F) / PSD

    def plain(x):
        template = (np.cos(x[0]) * plus + np.sin(x[0]) * cross) * np.exp(2e-3j * np.pi * F * x[1])
        norms = np.sum(weight * abs(signal) ** 2) * np.sum(weight * abs(template) ** 2)
        return 1 - np.sum(weight * signal * template.conj()).real / np.sqrt(norms)

    expected = min(minimize(plain, [angle, 0], method="Nelder-Mead", tol=1e-10).fun for angle in range(6))
    assert expected > 1e-4
    assert mismatch(signal, (plus, cross), F, PSD) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"signal": np.ones(5)}, "signal"),
        ({"template": np.full(len(F), np.nan)}, "template"),
        ({"template": np.zeros(len(F))}, "template is zero"),
        ({"psd": -PSD}, "psd at"),
        ({"psd": PSD[1:]}, "psd"),
        ({"minimum_frequency": 2000}, "fewer than two"),
        ({"polarization": 1.0}, "polarization"),
    ],
)
def test_bad_input(change, message):
    plus = polarizations()[0]
    with pytest.raises(DomainError, match=message):
        mismatch(**{"signal": plus, "template": plus, "frequencies": F, "psd": PSD} | change)
