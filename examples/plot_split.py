"""Draw how a mode is split between stationary phase and the FFT: `python plot_split.py [FILE]`.

The late part is made here with numpy, from the time-domain mode and a window; the early part is what remains.
"""

import sys

import numpy as np
from matplotlib.figure import Figure
from scipy.special import erf

from seobnrv5t_fd import Binary, Generator

waveform = Generator().waveform(Binary(1.465, 1.292, lambda_1=420, lambda_2=680))
centre, stitch = waveform.transitions[2, 2]
step = 1 / 32768
times = np.arange(-1, 0.01, step)
mode = waveform.time_domain_modes(times, 40)[2, 2]
chirp = 2 * np.pi / np.diff(waveform.time_at_frequency([600, 601]))[0]  # near the end of the window
window = 0.5 + 0.5 * erf((times - centre) / (np.sqrt(2) * 4.5 / np.sqrt(chirp)))

frequencies = np.arange(len(times)) / (len(times) * step)
late = np.fft.fft(window * mode.conj()) * step * np.exp(-2j * np.pi * frequencies * times[0])
whole = waveform.modes(frequencies, 40)[2, 2]

figure = Figure(figsize=(8, 3), layout="constrained")
left, right = figure.subplots(1, 2)
left.plot(times, ((1 - window) * mode).real, linewidth=0.6)
left.plot(times, (window * mode).real, linewidth=0.6)
left.set(xlim=(-0.2, 0.01), xlabel="time (s)", ylabel="Re $H_{22}$")
right.loglog(frequencies, np.abs(whole - late), label="early part, by stationary phase")
right.loglog(frequencies, np.abs(late), label="late part, by FFT")
right.loglog(frequencies, np.abs(whole), "k--", linewidth=1, label="their sum")
right.set(xlim=(50, 4000), ylim=(2e-26, 2e-21), xlabel="frequency (Hz)", ylabel="$|G_{22}|$ (1/Hz)")
right.legend(fontsize="small", frameon=False)
for axes, place in ((left, centre), (right, stitch)):
    axes.axvline(place, color="0.6", linewidth=0.8)
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "split.png", dpi=110)
