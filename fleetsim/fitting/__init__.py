"""Reading a fishery's tables, and estimating scenarios from them."""

from fleetsim.fitting.fit import fit
from fleetsim.fitting.result import Fit

__all__ = ["Fit", "fit"]
