"""The orbital phase, read off the strongest mode, and the refusal of series that are not one steady chirp."""

import math
from typing import NamedTuple

import numpy as np

from ..._errors import DomainError

FEWEST_SAMPLES = 16
_SILENT_START, _SILENT_END = 1e-3, 1e-10  # of the peak amplitude; quieter samples at the ends are dropped
_LOUD = 0.1  # of the peak amplitude; once the signal is weaker, its phase may be that of noise
_LARGEST_STEP = 2.0  # radians from one sample to the next
_FEWEST_CYCLES = 3  # before the peak
_SETTLING = 4  # half cycles at the start that may hold the initial burst of a simulation
_LARGEST_DIP = 0.01  # of the frequency, below its earlier maximum
_NOTICEABLE = 0.02  # a mode's amplitude over that of the strongest


class Chirp(NamedTuple):
    """Samples of the modes h_lm = envelope[k] exp(-i m[k] phase)."""

    time: np.ndarray
    phase: np.ndarray  # of the orbit; it goes on evenly once the signal has become weak
    envelope: np.ndarray  # (modes, samples)
    m: np.ndarray
    strongest: int  # the mode that gave the phase
    peak: int  # the sample at which it is largest

    def every(self, radians: float, start: int = 0, stop: int | None = None) -> np.ndarray:
        """Indices of samples about this far apart in the strongest mode's phase, with the first and the last."""
        progress = np.maximum.accumulate(self.phase[start:stop]) * (self.m[self.strongest] / radians)
        return start + np.flatnonzero(np.r_[True, np.diff(np.floor(progress[:-1])) > 0, True])

    def mean_frequency(self) -> tuple[np.ndarray, np.ndarray]:
        """Times up to the peak, and the orbital frequency there, averaged over half cycles to be rid of noise."""
        first = self.every(math.pi, stop=self.peak + 1)
        time, phase = (np.add.reduceat(x, first)[:-1] / np.diff(first) for x in (self.time, self.phase))
        return 0.5 * (time[1:] + time[:-1]), np.diff(phase) / np.diff(time)


def follow_phase(time: np.ndarray, modes: list[tuple[int, int]], values: np.ndarray) -> Chirp:
    """Split finite samples [mode, time] into carrier and envelopes. Modes that turn as exp(+i m phase) are conjugated.

    Raises:
        DomainError: The phase cannot be followed, or is not that of a circular binary with aligned spins.
    """
    size = np.abs(values)
    strongest, largest = int(size.max(axis=1).argmax()), size.max()
    kept = slice(
        np.argmax(size[strongest] > _SILENT_START * largest),
        len(time) - np.argmax(size.max(axis=0)[::-1] > _SILENT_END * largest),
    )
    time, values, size = time[kept], values[:, kept], size[strongest, kept]
    peak = int(size.argmax())
    loud = peak + int(np.argmax(np.append(size[peak:], 0.0) < _LOUD * largest))

    phase = np.unwrap(np.angle(values[strongest, :loud]))
    _require_fine(modes[strongest], time, np.abs(np.diff(phase)) > _LARGEST_STEP)
    if phase[peak] > phase[0]:
        values = values.conj()
    else:
        phase = -phase
    if phase[peak] - phase[0] < 2 * math.pi * _FEWEST_CYCLES or peak < FEWEST_SAMPLES:
        raise DomainError(
            f"mode {modes[strongest]} has {(phase[peak] - phase[0]) / (2 * math.pi):.1f} cycles in {peak} samples "
            f"before its peak: at least {_FEWEST_CYCLES} cycles and {FEWEST_SAMPLES} samples are needed"
        )
    recent = np.argmax(phase > phase.max() - math.pi) - 1
    final = (phase[recent:].max() - phase[recent]) / (time[loud - 1] - time[recent])
    phase = np.append(phase, phase[-1] + final * (time[loud:] - time[loud - 1])) / modes[strongest][1]

    m = np.array([m for _, m in modes], dtype=np.int64)
    chirp = Chirp(time, phase, values * np.exp(1j * np.outer(m, phase)), m, strongest, peak)
    _require_steady_rise(chirp, modes[strongest])
    for mode, envelope in zip(modes, chirp.envelope, strict=True):
        _require_locked(chirp, mode, envelope)
        turn = envelope[1:] * envelope[:-1].conj()
        _require_fine(mode, time, (np.abs(np.angle(turn)) > _LARGEST_STEP) & (np.abs(turn) > (_LOUD * largest) ** 2))
    return chirp


def _require_fine(mode: tuple[int, int], time: np.ndarray, too_long: np.ndarray) -> None:
    if too_long.any():
        j = too_long.argmax()
        raise DomainError(
            f"the sampling is too coarse, or the noise too strong, to follow the phase of mode {mode}: it turns by "
            f"more than {_LARGEST_STEP:g} rad between t = {time[j]:.8g} and {time[j + 1]:.8g}"
        )


def _require_steady_rise(chirp: Chirp, mode: tuple[int, int]) -> None:
    time, frequency = chirp.mean_frequency()
    settled = min(_SETTLING, len(time) - 1)
    time, frequency = time[settled:], frequency[settled:]
    record = np.maximum.accumulate(frequency)
    # Whole cycles can hide in a gap between samples.
    expected = mode[1] * np.interp(chirp.time[: chirp.peak], time, record) * np.diff(chirp.time[: chirp.peak + 1])
    _require_fine(mode, chirp.time, expected > math.pi)
    dips = frequency < (1 - _LARGEST_DIP) * record
    if dips.any():
        j = dips.argmax()
        raise DomainError(
            f"the frequency of mode {mode} does not rise steadily: at t = {time[j]:.8g} it is "
            f"{1 - frequency[j] / record[j]:.1%} below an earlier value. The signal may be eccentric or precessing, "
            "be very noisy, or begin with a burst that must be cut off"
        )


def _require_locked(chirp: Chirp, mode: tuple[int, int], envelope: np.ndarray) -> None:
    """In the inspiral each mode must turn m times per orbit. Noise has no mean rotation, and passes."""
    rows = chirp.every(0.5, stop=chirp.peak)
    rows = rows[: 1 + 3 * len(rows) // 4]
    turn = np.vdot(envelope[rows[1:]], envelope[rows[:-1]])
    excess = np.angle(turn) / np.diff(chirp.phase[rows]).mean()
    if abs(excess) > 0.5 and abs(turn) > (_NOTICEABLE * np.linalg.norm(chirp.envelope[chirp.strongest, rows])) ** 2:
        raise DomainError(
            f"mode {mode} turns {mode[1] + excess:.1f} times per orbit, not {mode[1]}: the signal may be precessing, "
            "or the modes mislabelled or in different sign conventions"
        )
