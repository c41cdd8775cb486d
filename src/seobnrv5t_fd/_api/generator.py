"""The settings of a model, from which waveforms are made."""

import math
import operator
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Literal

import lal
import numpy as np
from numpy.typing import ArrayLike

from .._errors import DomainError, outside
from .approximants import APPROXIMANTS
from .binary import Binary
from .checks import positive, real_array, require_finite, require_memory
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
        if not isinstance(binary, Binary):
            raise TypeError(f"binary must be a Binary, not {type(binary).__name__}")
        total, tapered = binary.total_mass, self.start == "tapered"
        orbital = math.pi * total * lal.MTSUN_SI  # from the frequency of the (2,2) mode
        for name in ("minimum_frequency", "reference_frequency"):
            if getattr(self, name) * orbital < _SLOWEST_ORBIT:
                allowed = f"at least {_SLOWEST_ORBIT / orbital:.3g} Hz for a total mass of {total:g}"
                raise outside(name, getattr(self, name), allowed)
        lowest = lowest_orbital_frequency(
            2 * orbital * self.minimum_frequency, max([m for _, m in self.modes]), tapered
        )
        model = APPROXIMANTS[self.approximant]
        return Waveform(
            model.solve(binary, self.modes, lowest, orbital * self.reference_frequency),
            self.modes,
            total,
            self.minimum_frequency,
            tapered=tapered,
            exchanged=binary.mass_2 > binary.mass_1,
            two_sided=model.rings_down,
        )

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
        `threads` is above 1, and none outlives the call.

        Raises:
            DomainError: For the first bad binary, with its index.
        """
        members, grid = list(binaries), real_array("frequencies", frequencies).reshape(-1)
        count, workers = len(members), _thread_count(threads)
        require_memory(f"a batch of {count} binaries on {grid.size} frequencies", (8 + 2 * 16 * count) * grid.size)
        require_finite("frequencies", grid)
        extrinsic = list(
            zip(
                _one_each("luminosity_distance", luminosity_distance, count),
                _one_each("inclination", inclination, count),
                _one_each("phase", phase, count),
                strict=True,
            )
        )
        out, rows = np.empty((2 * count, grid.size), complex), np.arange(count)[:, None] + np.array([0, count])
        pending = iter(range(count))
        failures: dict[int, Exception] = {}

        def work() -> None:
            for index in pending:  # taking the next index is atomic
                if failures:
                    return
                try:
                    waveform = self.waveform(members[index])
                    waveform._fill(grid, waveform._weights(*extrinsic[index]), math.inf, out, rows[index])
                except (DomainError, TypeError) as error:
                    failures[index] = error

        if workers == 1:
            work()
        else:
            with ThreadPoolExecutor(workers) as pool:
                for future in [pool.submit(work) for _ in range(workers)]:
                    future.result()
        if failures:
            index = min(failures)
            raise type(failures[index])(f"binaries[{index}]: {failures[index]}")
        return out[:count], out[count:]


def _thread_count(threads: int | None) -> int:
    if threads is None:
        return 1
    if isinstance(threads, bool) or not isinstance(threads, int | np.integer) or threads < 1:
        raise outside("threads", threads, "a whole number from 1 up, or None")
    return operator.index(threads)


def _one_each(name: str, values: ArrayLike, count: int) -> list[float]:
    array = real_array(name, values)
    if array.shape not in ((), (count,)):
        raise outside(name, f"an array of shape {array.shape}", f"one number, or one for each of the {count} binaries")
    return np.broadcast_to(array, (count,)).tolist()
