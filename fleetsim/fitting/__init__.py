"""Reading a fishery's tables, and estimating scenarios from them."""

from fleetsim.fitting.models import fit
from fleetsim.fitting.result import Fit

__all__ = ["Fit", "fit"]
