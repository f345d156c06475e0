"""Reading a fishery's tables, and estimating scenarios from them."""

from fleetsim.fitting.assessments.importing import import_assessment
from fleetsim.fitting.assessments.result import ImportedAssessment
from fleetsim.fitting.fit import fit
from fleetsim.fitting.result import Fit

__all__ = ["Fit", "ImportedAssessment", "fit", "import_assessment"]
