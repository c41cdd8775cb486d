"""`seobnrv5t-fd demo`: a first waveform, of a binary like GW170817."""

import argparse
from pathlib import Path
from typing import Any

import numpy as np

from .._api.binary import Binary
from .._hosts.bilby_models import Generator


def add_parser(subparsers: Any) -> None:
    """Declare the subcommand."""
    parser = subparsers.add_parser("demo", help="summarise and plot a binary like GW170817")
    parser.add_argument("--plot", type=Path, default=Path("gw170817_like.png"), help="default: %(default)s")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    """Print the summary and save the plot."""
    from matplotlib.figure import Figure

    binary, distance = Binary(1.465, 1.292, lambda_1=420, lambda_2=680), 40.0
    waveform = Generator("SEOBNRv5THM_FD").waveform(binary)
    frequencies = np.geomspace(20, 4096, 2000)
    print(f"{binary.mass_1} + {binary.mass_2} solar masses at {distance:g} Mpc")
    print(f"time from 20 Hz to the merger: {-waveform.time_at_frequency(20.0):.2f} s")
    figure = Figure(layout="constrained")
    axes = figure.subplots()
    for mode, values in waveform.modes(frequencies, distance).items():
        axes.loglog(frequencies, np.abs(values), label=str(mode))
    axes.legend()
    figure.savefig(arguments.plot)
    print(f"saved {arguments.plot}")
