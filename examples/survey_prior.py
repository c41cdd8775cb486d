"""Visit a whole prior: count the binaries that are refused, find the slowest, and measure the model's own jumps.

python survey_prior.py --draws 100000
"""

import argparse
import time

import numpy as np

from seobnrv5t_fd import Binary, DomainError, Generator, mismatch

PRIORS = {"the paper's range": (3.0, 0.5), "bilby's default range": (5.0, 0.99)}  # the highest mass and spin
FREQUENCIES = np.geomspace(20, 2048, 1000)


def draws(count: int, heaviest: float, fastest: float) -> np.ndarray:
    """Rows of two masses, two spins and two Lambdas, all uniform."""
    limits = np.repeat([(0.5, heaviest), (-fastest, fastest), (0, 5000)], 2, axis=0)
    return np.random.default_rng(0).uniform(*limits.T, (count, 6))


def cost(generator: Generator, draw: np.ndarray) -> float:
    """The CPU seconds of one call, or NaN if the binary is refused."""
    start = time.process_time()
    try:
        plus, _ = generator.waveform(Binary(*draw)).polarizations(FREQUENCIES, 100, 1, 0)
    except DomainError:
        return np.nan
    elapsed = time.process_time() - start
    if not np.isfinite(plus).all():
        raise FloatingPointError(f"the waveform of {draw} is not finite")
    return elapsed


def survey(generator: Generator, binaries: np.ndarray) -> str:
    costs = np.array([cost(generator, draw) for draw in binaries])
    refused = np.isnan(costs)
    # The slowest are timed again, in turn with the first draws, to be rid of the machine's interruptions and drift.
    slowest = np.argsort(-np.nan_to_num(costs))[:200]
    pairs = np.c_[slowest, np.arange(len(slowest))]
    again = np.min([[[cost(generator, binaries[k]) for k in pair] for pair in pairs] for _ in range(3)], axis=0)
    scale = np.nanmedian(again[:, 1] / costs[: len(slowest)])
    worst = np.nanmax(again[:, 0]) / (scale * np.nanmedian(costs))
    lines = [f"{refused.sum()} of {len(binaries)} refused; the slowest call takes {worst:.1f} times the median"]
    return "\n  ".join([*lines, *(f"refused: {draw.round(3)}" for draw in binaries[refused][:20])])


def jumps(count: int) -> np.ndarray:
    """The mismatch across each jump met as one spin goes from -0.5 to 0.5, on `count` lines of the paper's range."""
    generator, grid, found = Generator(), np.linspace(20, 2048, 20000), []

    def waveform(draw: np.ndarray, spin: float):
        return generator.waveform(Binary(*draw[:2], spin, *draw[3:]))

    for draw in draws(count, 3.0, 0.5):
        spins = np.linspace(-0.5, 0.5, 401)
        duration = np.array([waveform(draw, spin).time_at_frequency(20.0) for spin in spins])
        bend = np.abs(np.diff(duration, 3))  # a jump between two spins is a peak of the third difference
        for k in np.flatnonzero((bend[1:-1] > bend[:-2]) & (bend[1:-1] > bend[2:]) & (bend[1:-1] > 1e-6)) + 2:
            low, high = spins[k], spins[k + 1]
            slope = (duration[k] - duration[k - 1] + duration[k + 2] - duration[k + 1]) / (2 * (high - low))
            for _ in range(30):
                middle = (low + high) / 2
                left, centre, right = (
                    waveform(draw, s).time_at_frequency(20.0) - slope * s for s in (low, middle, high)
                )
                low, high = (low, middle) if abs(centre - left) > abs(right - centre) else (middle, high)
            sides = [waveform(draw, spin) for spin in (low, high)]
            if abs(sides[0].time_at_frequency(20.0) - sides[1].time_at_frequency(20.0)) > 1e-6:
                strains = [side.polarizations(grid, 100, 0, 0)[0] for side in sides]
                found.append((low, mismatch(*strains, grid, design_noise)))
    return np.reshape(found, (-1, 2))


def design_noise(frequencies: np.ndarray) -> np.ndarray:
    """LIGO's design for O5."""
    import lal
    import lalsimulation

    series = lal.CreateREAL8FrequencySeries("psd", 0, 0.0, 0.25, lal.SecondUnit, 8400)
    lalsimulation.SimNoisePSDaLIGOAPlusDesignSensitivityT1800042(series, 10.0)
    return np.interp(frequencies, 0.25 * np.arange(8400), series.data.data)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument(
        "--draws", type=int, default=100_000, help="on the paper's range, and a fifth as many on bilby's"
    )
    parser.add_argument("--lines", type=int, default=100, help="along which jumps are sought")
    parser.add_argument("--modes", default="22 21 33")
    arguments = parser.parse_args()
    generator = Generator(modes=arguments.modes)
    generator.waveform(Binary(1.4, 1.4)).polarizations(FREQUENCIES, 100, 1, 0)  # loads the compiled code
    for (name, limits), count in zip(PRIORS.items(), (arguments.draws, arguments.draws // 5), strict=True):
        print(f"{name}: {survey(generator, draws(count, *limits))}", flush=True)
    spins, sizes = jumps(arguments.lines).T
    print(f"{len(sizes)} jumps on {arguments.lines} lines")
    if len(sizes):
        print(f"  at spins from {spins.min():.2f} to {spins.max():.2f}")
        print(f"  mismatch: median {np.median(sizes):.1e}, largest {sizes.max():.1e}")


if __name__ == "__main__":
    main()
