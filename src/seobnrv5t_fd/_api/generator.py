"""The settings of a model, from which waveforms are made."""

import math
from collections.abc import Iterable
from typing import Any, Literal

import lal
from numpy.typing import ArrayLike

from .._errors import outside
from .approximants import APPROXIMANTS
from .batch import run_batch
from .binary import Binary
from .checks import positive
from .mode_lists import Mode, parse_modes
from .onset import lowest_orbital_frequency
from .waveform import Complex, Waveform

_SLOWEST_ORBIT = 1e-6  # M Omega; the phase is then 1e9 rad, and soon beyond double precision
_PICKLE_FORMAT = 1


class WaveformFactory:
    """All of `Generator` but its bilby source model."""

    __slots__ = ("approximant", "minimum_frequency", "modes", "reference_frequency", "start")
    approximant: str
    modes: tuple[Mode, ...]
    minimum_frequency: float
    reference_frequency: float
    start: Literal["complete", "tapered"]

    def __init__(
        self,
        approximant: str = "SEOBNRv5T_FD",
        *,
        modes: Any = None,
        minimum_frequency: float = 20,
        reference_frequency: float | None = None,
        start: Literal["complete", "tapered"] = "complete",
    ) -> None:
        if not isinstance(approximant, str) or approximant not in APPROXIMANTS:
            raise outside("approximant", approximant, f"one of {', '.join(APPROXIMANTS)}")
        if not isinstance(start, str) or start not in ("complete", "tapered"):
            raise outside("start", start, "'complete' or 'tapered'")
        minimum = positive("minimum_frequency", minimum_frequency, "Hz")
        reference = (
            minimum if reference_frequency is None else positive("reference_frequency", reference_frequency, "Hz")
        )
        fix = object.__setattr__
        fix(self, "approximant", approximant)
        fix(self, "modes", APPROXIMANTS[approximant].default_modes if modes is None else parse_modes(modes))
        fix(self, "minimum_frequency", minimum)
        fix(self, "reference_frequency", reference)
        fix(self, "start", start)

    def _settings(self) -> dict[str, Any]:
        names = ("approximant", "modes", "minimum_frequency", "reference_frequency", "start")
        return {name: getattr(self, name) for name in names}

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"a Generator is immutable: make a new one to change {name}")

    def __delattr__(self, name: str) -> None:
        raise AttributeError(f"a Generator is immutable: {name} cannot be deleted")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, WaveformFactory) and self._settings() == other._settings()

    def __hash__(self) -> int:
        return hash(tuple(self._settings().values()))

    def __repr__(self) -> str:
        return f"Generator({', '.join(f'{name}={value!r}' for name, value in self._settings().items())})"

    def __getstate__(self) -> tuple[int, dict[str, Any]]:
        return _PICKLE_FORMAT, self._settings()

    def __setstate__(self, state: tuple[int, dict[str, Any]]) -> None:
        if state[0] > _PICKLE_FORMAT:
            raise ValueError(f"this Generator was stored in format {state[0]} by a later release: upgrade seobnrv5t_fd")
        WaveformFactory.__init__(self, **state[1])

    def waveform(self, binary: Binary) -> Waveform:
        """Solve the orbit of a binary, once.

        Raises:
            DomainError: The model has no answer for this binary, or its orbit never reaches the reference frequency.
        """
        lowest, reference = self._orbital_frequencies(binary)
        model = APPROXIMANTS[self.approximant]
        return Waveform(
            model.solve(binary, self.modes, lowest, reference),
            self.modes,
            binary.total_mass,
            self.minimum_frequency,
            tapered=self.start == "tapered",
            exchanged=binary.mass_2 > binary.mass_1,
            two_sided=model.rings_down,
        )

    def _orbital_frequencies(self, binary: Binary) -> tuple[float, float]:
        """M Omega down to which the orbit is needed, and at which its phase is zero."""
        if not isinstance(binary, Binary):
            raise TypeError(f"binary must be a Binary, not {type(binary).__name__}")
        orbital = math.pi * binary.total_mass * lal.MTSUN_SI  # from the frequency of the (2,2) mode
        minimum, reference = orbital * self.minimum_frequency, orbital * self.reference_frequency
        if min(minimum, reference) < _SLOWEST_ORBIT:
            name = "minimum_frequency" if minimum < _SLOWEST_ORBIT else "reference_frequency"
            allowed = f"at least {_SLOWEST_ORBIT / orbital:.3g} Hz for a total mass of {binary.total_mass:g}"
            raise outside(name, getattr(self, name), allowed)
        highest_m = max([m for _, m in self.modes])
        return lowest_orbital_frequency(2 * minimum, highest_m, self.start == "tapered"), reference

    def batch(
        self,
        binaries: Iterable[Binary],
        frequencies: ArrayLike,
        luminosity_distance: ArrayLike,
        inclination: ArrayLike,
        phase: ArrayLike,
        *,
        threads: int | None = None,
    ) -> tuple[Complex, Complex]:
        """The polarizations of many binaries, as two arrays [binary, frequency], identical to those of single calls.

        The distance and the two angles are each one number, or one for each binary. No thread is started unless
        `threads` is above 1, and none outlives the call. Threads gain most for neutron stars with a complete start,
        whose batches run without the GIL.

        Raises:
            DomainError: For the first bad binary, with its index.
        """
        return run_batch(self, list(binaries), frequencies, (luminosity_distance, inclination, phase), threads)
