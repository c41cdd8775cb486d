"""Real data, and the figures of arXiv:2606.02690."""

import runpy

import bilby
import h5py
import lal
import lalsimulation
import numpy as np
import pytest
from gwpy.timeseries import TimeSeries
from support import ROOT, external

from seobnrv5t_fd import Binary, Generator, mismatch

PEAKS = {"H1": 1187008882.449, "L1": 1187008882.446}
INJECTION = {
    **{"mass_1": 1.5, "mass_2": 1.2, "chi_1": 0.02, "chi_2": 0.01, "lambda_1": 420, "lambda_2": 730},
    **{"luminosity_distance": 40, "theta_jn": 1.47, "phase": 1.3, "psi": 1.0, "ra": 1.7, "dec": 0.2},
    "geocent_time": 1187069900,
}


@pytest.fixture(scope="module")
def example():
    return runpy.run_path(str(ROOT / "examples/find_gw170817.py"))


def write_as_gwosc(path, detector, samples, start=1187008867):
    if path.suffix == ".hdf5":
        with h5py.File(path, "w") as file:
            strain = file.create_dataset("strain/Strain", data=samples)
            file.update({"meta/Detector": detector, "meta/GPSstart": start, "meta/Type": "StrainTimeSeries"})
            strain.attrs.update(Xstart=start, Xspacing=1 / 4096, Npoints=len(samples), Xunits="second", Yunits="")
    elif path.suffix == ".gwf":
        name = f"{detector}:GWOSC-4KHZ_R1_STRAIN"
        TimeSeries(samples, t0=start, sample_rate=4096, name=name, channel=name).write(str(path))
    else:
        heading = f"strain for {detector}\nThis file has 4096 samples per second\nstarting GPS {start} duration 32"
        np.savetxt(path, samples, header=heading)
    return path


def find(example, folder, sources, with_psd):
    strain, psd = (np.load(external(f"data/gw170817/{name}.npz")) for name in ("strain", "psd"))
    files = [f"{name}={write_as_gwosc(folder / f'{name}.hdf5', name, strain[key])}" for name, key in sources.items()]
    arguments = ["--plot", str(folder / "snr.png"), "--strain", *files]
    if with_psd:
        for name in sources:
            np.savetxt(folder / f"{name}.txt", np.c_[psd["frequency"], psd[name]])
        arguments += ["--psd", *(f"{name}={folder / name}.txt" for name in sources)]
    found = example["main"](arguments)
    assert (folder / "snr.png").stat().st_size > 10_000
    assert found.chirp_mass == pytest.approx(1.1976, abs=5e-4)
    for name, snr in found.snr.items():
        assert found.times[snr.argmax()] == pytest.approx(PEAKS[name], abs=0.005, rel=0)
    return {name: snr.max() for name, snr in found.snr.items()}


def test_gw170817_is_found(example, tmp_path):
    snr = find(example, tmp_path, {"H1": "H1", "L1": "L1"}, with_psd=True)
    assert snr["H1"] >= 17.7 and snr["L1"] >= 22.3


def test_gw170817_is_found_in_the_raw_release_alone(example, tmp_path):
    snr = find(example, tmp_path, {"H1": "H1", "L1": "L1_with_glitch"}, with_psd=False)
    assert 16 < snr["H1"] < 20 and 20 < snr["L1"] < 26


@pytest.mark.parametrize("suffix", ["hdf5", "gwf", "txt", "txt.gz"])
def test_each_form_of_strain_file(example, tmp_path, suffix):
    samples = 1e-20 * np.random.default_rng(0).normal(size=32 * 4096)
    strain = example["read_strain"](
        "H1", write_as_gwosc(tmp_path / f"H-H1_GWOSC-1187008867-32.{suffix}", "H1", samples)
    )
    assert (strain.t0.value, strain.sample_rate.value) == (1187008867, 4096)
    np.testing.assert_array_equal(strain.value, samples)


def test_strain_of_another_time_is_refused(example, tmp_path):
    with pytest.raises(ValueError, match="does not hold the event"):
        example["read_strain"]("H1", write_as_gwosc(tmp_path / "H1.hdf5", "H1", np.ones(4096), start=1126259447))


def test_snrs_of_the_o5_injection():
    curves = {"H1": "AplusDesign", "L1": "AplusDesign", "V1": "avirgo_O5high_NEW"}
    generator = bilby.gw.WaveformGenerator(
        duration=256,
        sampling_frequency=4096,
        frequency_domain_source_model=Generator("SEOBNRv5THM_FD", start="tapered").frequency_domain_source_model,
        parameter_conversion=bilby.gw.conversion.convert_to_lal_binary_neutron_star_parameters,
    )
    snrs = []
    for name, curve in curves.items():
        detector = bilby.gw.detector.get_empty_interferometer(name)
        asd = str(external(f"data/noise_curves/{curve}.txt"))
        detector.power_spectral_density = bilby.gw.detector.PowerSpectralDensity(asd_file=asd)
        detector.minimum_frequency = 20
        detector.set_strain_data_from_zero_noise(4096, 256, INJECTION["geocent_time"] - 254)
        detector.inject_signal(dict(INJECTION), waveform_generator=generator)
        snrs.append(detector.meta_data["optimal_SNR"])
    assert snrs == pytest.approx([33.341, 24.134, 33.705], rel=0.005)


@pytest.mark.parametrize(("spins", "published"), [((0.02, 0.01), 3.980e-4), ((-0.1, -0.08), 5.908e-4)])
def test_mismatches_of_the_o5_injections(spins, published):
    f, tides = np.arange(20, 2048, 1 / 32), lal.CreateDict()
    lalsimulation.SimInspiralWaveformParamsInsertTidalLambda1(tides, 420)
    lalsimulation.SimInspiralWaveformParamsInsertTidalLambda2(tides, 730)
    sequence = lal.CreateREAL8Sequence(len(f))
    sequence.data = f
    bodies = (1.5 * lal.MSUN_SI, 1.2 * lal.MSUN_SI, 0, 0, spins[0], 0, 0, spins[1])
    fit = lalsimulation.SimInspiralChooseFDWaveformSequence(
        1.3, *bodies, 20, 4e7 * lal.PC_SI, 1.47, tides, lalsimulation.IMRPhenomXAS_NRTidalv3, sequence
    )
    ours = Generator("SEOBNRv5THM_FD", start="tapered").waveform(Binary(1.5, 1.2, *spins, 420, 730))
    psd = np.interp(f, *np.loadtxt(external("data/noise_curves/AplusDesign.txt")).T) ** 2
    value = mismatch(ours.polarizations(f, 40, 1.47, 1.3), [h.data.data for h in fit], f, psd, polarization=1.0)
    assert value == pytest.approx(published, rel=0.3)
