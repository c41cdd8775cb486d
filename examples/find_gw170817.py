"""Find GW170817 in LIGO's open data with a matched filter, and plot the signal-to-noise ratio.

    python find_gw170817.py                                    # fetches the data from gwosc.org
    python find_gw170817.py --strain H1=H-H1_GWOSC_4KHZ_R1-1187008867-32.hdf5 L1=L-L1_GWOSC_4KHZ_R1-1187008867-32.hdf5

Strain files are GWOSC's, in HDF5, frame or text form. The noise spectrum is estimated from the strain unless --psd
gives one. The data are those of the Gravitational Wave Open Science Center: cite Abbott et al., SoftwareX 13, 100658.
"""

import argparse
import gzip
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
import scipy.linalg
import scipy.signal
from gwpy.timeseries import TimeSeries
from matplotlib.figure import Figure

from seobnrv5t_fd import Binary, Generator

EVENT = 1187008882.4  # GPS; the search covers a second on either side
LONGEST = 128  # seconds of data before the event, enough for 23 Hz
LOWEST, HIGHEST = 23.0, 1600.0  # Hz; the 4 kHz release is low-passed above that
GLITCHES = {"L1": (1187008881.30, 1187008881.45)}
CHIRP_MASSES = np.arange(1.19, 1.205, 5e-5)  # detector frame
ROLL_OFF = 0.4  # seconds of taper at each end of the data


class Detection(NamedTuple):
    chirp_mass: float
    times: np.ndarray  # GPS
    snr: dict[str, np.ndarray]


def read_strain(detector: str, path: Path | None) -> TimeSeries:
    """The strain around the event, from a file of GWOSC or from its server."""
    if path is None:
        strain = TimeSeries.fetch_open_data(detector, int(EVENT) - LONGEST, int(EVENT) + 16)
    elif path.suffix in (".hdf5", ".h5"):
        strain = TimeSeries.read(path, format="hdf5.gwosc")
    elif path.suffix == ".gwf":
        from gwpy.io.gwf import get_channel_names

        names = [name for name in get_channel_names(str(path)) if re.fullmatch(f"{detector}:.*STRAIN", name)]
        if not names:
            raise ValueError(f"{path} has no strain channel of {detector}")
        strain = TimeSeries.read(str(path), names[0])
    else:
        with (gzip.open if path.suffix == ".gz" else open)(path, "rt", encoding="utf-8-sig") as file:
            heading = re.search(r"(\d+) samples per second.*GPS (\d+) duration (\d+)", file.read(1000), re.DOTALL)
            if heading is None:
                raise ValueError(f"{path} lacks GWOSC's heading with the sampling rate, GPS start and duration")
            file.seek(0)
            samples, (rate, gps, duration) = np.loadtxt(file), map(int, heading.groups())
        if samples.shape != (rate * duration,):
            raise ValueError(f"{path} must hold one column of {rate * duration} samples, as its heading says")
        strain = TimeSeries(samples, sample_rate=rate, t0=gps)
    start, end = map(float, strain.span)
    if not (start <= EVENT - 8 and end >= EVENT + 2):
        raise ValueError(f"the strain of {detector} spans GPS {start} to {end}, which does not hold the event")
    strain = strain.crop(max(start, int(EVENT) - LONGEST), min(end, int(EVENT) + 17))
    if not np.isfinite(strain.value).all():
        raise ValueError(f"the strain of {detector} has gaps near the event")
    return strain


def inverse_psd(strain: TimeSeries, path: Path | None, frequencies: np.ndarray) -> np.ndarray:
    """One over the noise spectrum within the band, from a file of two columns (Hz, 1/Hz) or by Welch's method."""
    if path is None:
        estimate = strain.psd(fftlength=2, overlap=1, method="median", window="blackman")
        known, values = estimate.frequencies.value, estimate.value
    else:
        known, values = np.loadtxt(path, unpack=True, encoding="utf-8-sig")
        if not (np.all(np.diff(known) > 0) and known[0] <= LOWEST and known[-1] >= HIGHEST):
            raise ValueError(f"the frequencies of {path} must rise, and cover {LOWEST:g} to {HIGHEST:g} Hz")
        if not (values.min() > 0 and np.median(values) < 1e-35):
            raise ValueError(f"{path} must hold a power spectral density, near 1e-46/Hz, not an amplitude")
    return ((frequencies >= LOWEST) & (frequencies <= HIGHEST)) / np.interp(frequencies, known, values)


def spectrum_without_glitch(strain: TimeSeries, weight: np.ndarray, glitch: tuple[float, float] | None) -> np.ndarray:
    """The Fourier transform of the tapered strain, with a glitch inpainted (Zackay et al., arXiv:1908.05644)."""
    step = strain.dt.value
    samples = strain.value * scipy.signal.windows.tukey(len(strain), 2 * ROLL_OFF / strain.duration.value)
    if glitch:
        hole = slice(*(round((time - strain.t0.value) / step) for time in glitch))
        kernel = np.fft.irfft(weight)[: hole.stop - hole.start]
        overwhitened = np.fft.irfft(weight * np.fft.rfft(samples))[hole]
        samples[hole] -= scipy.linalg.lstsq(scipy.linalg.toeplitz(kernel), overwhitened, cond=1e-12)[0]
    return np.fft.rfft(samples) * step


def template(chirp_mass: float, frequencies: np.ndarray, longest: float) -> np.ndarray:
    """A binary with a mass ratio of 0.9 and no spin, from the frequency at which `longest` seconds are left."""
    heavier = chirp_mass * 1.9**0.2 / 0.9**0.6
    waveform = Generator(minimum_frequency=LOWEST).waveform(Binary(heavier, 0.9 * heavier, lambda_1=220, lambda_2=410))
    trials = np.geomspace(LOWEST, 200, 200)
    start = np.interp(-longest, waveform.time_at_frequency(trials), trials)
    return waveform.polarizations(frequencies, 1, 0, 0)[0] * (frequencies >= start)


def search(strains: dict[str, TimeSeries], psd_files: dict[str, Path]) -> Detection:
    """The template with the highest sum over the detectors of the squared peak SNR."""
    first = next(iter(strains.values()))
    if any(strain.span != first.span or strain.dt != first.dt for strain in strains.values()):
        raise ValueError("the strain files must have the same times and sampling rate")
    frequencies, times = np.fft.rfftfreq(len(first), first.dt.value), first.times.value
    near = np.abs(times - EVENT) < 1
    weights = {name: inverse_psd(strain, psd_files.get(name), frequencies) for name, strain in strains.items()}
    data = {name: spectrum_without_glitch(strains[name], weights[name], GLITCHES.get(name)) for name in strains}

    def filtered(chirp_mass: float) -> Detection:
        h, snr = template(chirp_mass, frequencies, EVENT - times[0] - ROLL_OFF), {}
        for name, weight in weights.items():
            overlap = 4 * frequencies[1] * np.fft.ifft(data[name] * h.conj() * weight, len(times), norm="forward")
            snr[name] = np.abs(overlap[near]) / np.sqrt(4 * frequencies[1] * np.sum(np.abs(h) ** 2 * weight))
        return Detection(chirp_mass, times[near], snr)

    return max(map(filtered, CHIRP_MASSES), key=lambda found: sum(snr.max() ** 2 for snr in found.snr.values()))


def named_file(text: str) -> tuple[str, Path]:
    if not re.fullmatch(r"[A-Z]\d=.+", text):
        raise argparse.ArgumentTypeError(f"{text!r} is not of the form H1=FILE")
    return text[:2], Path(text[3:])


def main(argv: list[str] | None = None) -> Detection:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--strain", type=named_file, nargs="+", metavar="H1=FILE", default=[("H1", None), ("L1", None)])
    parser.add_argument("--psd", type=named_file, nargs="+", metavar="H1=FILE", default=[])
    parser.add_argument("--plot", type=Path, default="gw170817_snr.png")
    arguments = parser.parse_args(argv)
    if unused := dict(arguments.psd).keys() - dict(arguments.strain).keys():
        parser.error(f"there is a PSD but no strain for {', '.join(unused)}")
    try:
        found = search({name: read_strain(name, path) for name, path in arguments.strain}, dict(arguments.psd))
    except (OSError, ValueError) as error:
        parser.exit(1, f"error: {error}\n")

    print(f"best template: chirp mass {found.chirp_mass:.4f} solar masses")
    figure = Figure(figsize=(7, 3.5), layout="constrained")
    axes = figure.subplots()
    for name, snr in found.snr.items():
        print(f"{name}: SNR {snr.max():.2f} at GPS {found.times[snr.argmax()]:.4f}")
        axes.plot(found.times - EVENT, snr, linewidth=0.8, label=name)
    axes.set(xlabel=f"seconds after GPS {EVENT}", ylabel="matched-filter SNR", title="GW170817")
    axes.legend()
    figure.savefig(arguments.plot)
    print(f"saved {arguments.plot}")
    return found


if __name__ == "__main__":
    main()
