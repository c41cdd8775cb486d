"""Fast bilby likelihoods that are right with higher modes. Importing this package imports bilby."""

from ._multiband import multiband
from ._relative_binning import RelativeBinning

__all__ = ["RelativeBinning", "multiband"]

# Pickles and bilby's result files refer to these by name, so the name must be the public one.
for _name in __all__:
    globals()[_name].__module__ = __name__
