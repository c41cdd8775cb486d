"""What bilby's `waveform_arguments` mean to us."""

import difflib
import warnings
from collections.abc import Mapping
from typing import Any

from .._api.approximants import APPROXIMANTS
from .._api.binary import Matter
from .._errors import outside

# bilby_pipe sends these whether or not the user set them. Any other value asks for physics that we lack.
_ONLY_DEFAULTS = {
    "pn_spin_order": (-1,),
    "pn_tidal_order": (-1,),
    "pn_phase_order": (-1,),
    "pn_amplitude_order": (0, -1),
    "numerical_relativity_file": (None,),
    "lal_waveform_dictionary": (None,),
    "eccentricity": (0, None),
}
_UNSET_APPROXIMANT = "IMRPhenomPv2"  # what bilby_pipe sends if the ini file names none
_UNDERSTOOD = frozenset(
    """
    waveform_approximant mode_array minimum_frequency maximum_frequency reference_frequency start matter_1 matter_2
    catch_waveform_errors frequencies fiducial frequency_bin_edges frequency_nodes linear_indices quadratic_indices
    frequency_nodes_linear frequency_nodes_quadratic
    """.split()  # noqa: SIM905
)
_reported: set[str] = set()


def check_keywords(keywords: Mapping[str, Any]) -> None:
    """Refuse a keyword that asks for what the model lacks, and report an unknown one once."""
    for name in keywords.keys() - _UNDERSTOOD:
        if name in _ONLY_DEFAULTS:
            if optional(keywords, name) not in _ONLY_DEFAULTS[name]:
                raise outside(name, keywords[name], f"{_ONLY_DEFAULTS[name][0]}, since the model has no such option")
        elif name not in _reported:
            _reported.add(name)
            (nearest,) = difflib.get_close_matches(name, [*_UNDERSTOOD, *_ONLY_DEFAULTS], n=1, cutoff=0)
            message = f"seobnrv5t_fd does not use the waveform argument {name!r}; the nearest valid name is {nearest!r}"
            warnings.warn(message, stacklevel=4)


def optional(keywords: Mapping[str, Any], name: str, default: Any = None) -> Any:
    """A keyword's value, or `default` if it is absent or None, which an ini file delivers as a string."""
    value = keywords.get(name)
    return default if value is None or (isinstance(value, str) and value == "None") else value


def approximant(keywords: Mapping[str, Any], default: str) -> str:
    """The name of the model that is asked for."""
    name = optional(keywords, "waveform_approximant", default)
    if name == _UNSET_APPROXIMANT:
        return default
    if name not in APPROXIMANTS:
        raise outside("waveform_approximant", name, f"one of {', '.join(APPROXIMANTS)}")
    return name


def matter(keywords: Mapping[str, Any], name: str) -> Matter | None:
    """A star's overrides, given as a Matter or as a dict of its fields, which survives in bilby's result files."""
    value = optional(keywords, name)
    if value is None or isinstance(value, Matter):
        return value
    fields = Matter.__dataclass_fields__
    if not isinstance(value, Mapping) or not value.keys() <= fields.keys():
        raise outside(name, value, f"a Matter, or a dict with keys from {', '.join(fields)}")
    return Matter(**{field: optional(value, field) for field in value})
