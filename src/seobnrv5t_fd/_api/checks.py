"""Checks of users' numbers and arrays. Compiled code checks nothing, so all input passes through here first."""

import math
import numbers
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._errors import outside


def real(name: str, value: Any, low: float = -math.inf, high: float = math.inf, unit: str = "") -> float:
    """`value` as a finite float within [low, high]."""
    number = value
    if not isinstance(value, float):
        number = value[()] if type(value) is np.ndarray and value.ndim == 0 else value
        if isinstance(number, bool) or not isinstance(number, numbers.Real):
            raise outside(name, value, f"a plain real number{unit and f', in {unit}'}")
    if not (low <= number <= high and math.isfinite(number)):
        bounds = [f"at {word} {limit:g}" for word, limit in (("least", low), ("most", high)) if math.isfinite(limit)]
        raise outside(
            name, value, " and ".join(bounds if len(bounds) == 2 else ["finite", *bounds]) + (unit and f" {unit}")
        )
    return float(number)


def positive(name: str, value: Any, unit: str = "") -> float:
    """`value` as a finite float above 0."""
    if isinstance(value, float) and 0.0 < value < math.inf:
        return float(value)
    if isinstance(value, numbers.Real) and not 0 < float(value) < math.inf:
        raise outside(name, value, f"finite and above 0{unit and f' {unit}'}")
    return real(name, value, math.ulp(0.0), unit=unit)


def real_array(name: str, values: ArrayLike) -> NDArray[np.float64]:
    """`values` as a contiguous float64 array of the same shape, copied only if it must be."""
    unit = getattr(values, "unit", None)
    if unit is not None and str(unit) not in ("", "Hz", "s"):
        raise outside(name, f"an array in {unit}", "in Hz or seconds")
    try:
        array = np.asarray(values)
    except ValueError:
        raise outside(name, "a ragged sequence", "an array of real numbers") from None
    if array.dtype.kind not in "fiu":
        raise outside(name, f"an array of {array.dtype}", "an array of real numbers")
    return np.asarray(array, np.float64, order="C") if array.flags.aligned else array.astype(np.float64, order="C")


def require_finite(name: str, array: NDArray[np.float64]) -> None:
    """Refuse an array with NaN or infinity, naming the first such element."""
    finite = np.isfinite(array).ravel()
    if not finite.all():
        index = int(finite.argmin())
        raise outside(f"{name}[{index}]", array.flat[index], "finite")


def for_kernel(array: NDArray[np.float64]) -> NDArray[np.float64]:
    """A flat, read-only view, so that one compiled version of a kernel serves every array."""
    view = array.reshape(-1)
    view.flags.writeable = False
    return view
