"""GW170817 with the low-spin priors of arXiv:2606.02690, section V, at the sky position of its counterpart.

    python gw170817.py --strain H1=H1.hdf5 L1=L1.hdf5 V1=V1.hdf5 --psd H1=H1.txt L1=L1.txt V1=V1.txt \\
        --minimum-frequency 23 --duration 128
    python gw170817.py --data FOLDER

The strain files are GWOSC's, with the glitch removed from L1, and a PSD file has two columns. FOLDER holds strain.npz
(H1, L1, V1, gps_start, sample_rate), psd.npz (frequency, H1, L1, V1) and perhaps posterior_low_spin.npz, the published
samples. Run the same command again to resume.
"""

from pathlib import Path

import analysis
import bilby
import numpy as np
from bilby.gw import conversion
from gwpy.timeseries import TimeSeries

from seobnrv5t_fd import Generator
from seobnrv5t_fd.likelihood import RelativeBinning

TRIGGER = 1187008882.43
COUNTERPART = {"ra": 3.44616, "dec": -0.408084}  # AT 2017gfo


def read_folder(folder):
    """For each detector, its strain, and the frequencies and values of its PSD."""
    strain, psd = np.load(folder / "strain.npz"), np.load(folder / "psd.npz")
    grid = {"t0": float(strain["gps_start"]), "sample_rate": float(strain["sample_rate"])}
    return {name: (TimeSeries(strain[name], **grid), psd["frequency"], psd[name]) for name in ("H1", "L1", "V1")}


def read_files(strain_files, psd_files):
    """The same, from two lists of DETECTOR=FILE."""
    strains, psds = (dict(item.partition("=")[::2] for item in items) for items in (strain_files, psd_files))
    if strains.keys() != psds.keys():
        raise SystemExit("--strain and --psd must each give DETECTOR=FILE for the same detectors")
    return {
        name: (TimeSeries.read(path, format="hdf5.gwosc"), *np.loadtxt(psds[name], unpack=True))
        for name, path in strains.items()
    }


def interferometers(data, options):
    detectors = bilby.gw.detector.InterferometerList(list(data))
    for detector in detectors:
        strain, frequencies, psd = data[detector.name]
        if options.duration:
            strain = strain.crop(round(TRIGGER) + 2 - options.duration, round(TRIGGER) + 2)
        detector.minimum_frequency, detector.maximum_frequency = options.minimum_frequency, options.maximum_frequency
        detector.strain_data.roll_off = 0.4
        detector.set_strain_data_from_gwpy_timeseries(strain)
        detector.power_spectral_density = bilby.gw.detector.PowerSpectralDensity(
            frequency_array=frequencies, psd_array=psd
        )
    length = bilby.gw.utils.calculate_time_to_merger(options.minimum_frequency, 1.376, 1.376, safety=1)
    if TRIGGER - length < detectors.start_time:
        raise SystemExit(
            f"from {options.minimum_frequency:g} Hz the signal lasts {length:.0f} s, and precedes the data"
        )
    return detectors


def published_samples(path):
    """The samples of Abbott et al., arXiv:1805.11579, under bilby's names."""
    samples = np.load(path)
    masses = samples["m1_detector_frame_Msun"], samples["m2_detector_frame_Msun"]
    spins = [samples[f"spin{star}"] * samples[f"costilt{star}"] for star in "12"]
    return {
        "chirp_mass": conversion.component_masses_to_chirp_mass(*masses),
        "inverse_mass_ratio": masses[0] / masses[1],
        "chi_eff": (masses[0] * spins[0] + masses[1] * spins[1]) / sum(masses),
        "lambda_tilde": conversion.lambda_1_lambda_2_to_lambda_tilde(samples["lambda1"], samples["lambda2"], *masses),
        "theta_jn": np.arccos(samples["costheta_jn"]),
        "luminosity_distance": samples["luminosity_distance_Mpc"],
    }


def main():
    parser = analysis.argument_parser(__doc__, "gw170817")
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument("--data", type=Path, metavar="FOLDER")
    source.add_argument("--strain", nargs="+", metavar="DETECTOR=FILE")
    parser.add_argument("--psd", nargs="+", metavar="DETECTOR=FILE", default=[])
    parser.add_argument("--duration", type=int, help="seconds to analyse, ending 2 s after the merger (all the data)")
    parser.add_argument("--minimum-frequency", type=float, default=50.0)
    parser.add_argument("--maximum-frequency", type=float, default=1600.0)
    parser.add_argument("--approximant", choices=("SEOBNRv5T_FD", "SEOBNRv5THM_FD"), default="SEOBNRv5T_FD")
    options = parser.parse_args()

    data = read_folder(options.data) if options.data else read_files(options.strain, options.psd)
    priors = analysis.paper_priors((1.184, 1.22), 0.05)
    priors.update(COUNTERPART, geocent_time=bilby.core.prior.Uniform(TRIGGER - 0.1, TRIGGER + 0.1, "geocent_time"))
    likelihood = RelativeBinning(
        interferometers(data, options),
        Generator(options.approximant, minimum_frequency=options.minimum_frequency, reference_frequency=20),
        None,  # search the whole priors for the fiducial point
        priors,
        distance_marginalization=True,
        phase_marginalization=True,
    )
    found = conversion.generate_mass_parameters(likelihood.fiducial_parameters)
    windows = {"chirp_mass": (found["chirp_mass"], 0.003), "geocent_time": (found["geocent_time"], 0.01)}
    result = analysis.analyse(likelihood, priors, windows, options, f"{options.approximant}_{options.sampler}")

    posteriors = {f"{options.approximant} from {options.minimum_frequency:g} Hz": result.posterior}
    if options.data and (published := options.data / "posterior_low_spin.npz").exists():
        posteriors["LIGO and Virgo, from 23 Hz"] = published_samples(published)
    analysis.print_table(posteriors, list(analysis.LABELS), (0.05, 0.95))
    analysis.plot_corner(posteriors, options.outdir / f"{result.label}_corner.png")


if __name__ == "__main__":
    main()
