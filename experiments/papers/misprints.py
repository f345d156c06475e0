"""Where a source, as printed, disagrees with its own equations. A row of the report shows the evidence for each."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Misprint:
    """What a source prints, and what follows from its equations."""

    source: str
    where: str
    printed: str
    right: str


INFLECTION = Misprint("antonelli", "section 2.3", "F(X) has its inflection at X = 1/3.", "It is at X = 2/3.")
YEARLY_STEP = Misprint(
    "antonelli",
    "sections 2.2 and 2.3",
    "The upper equilibrium is stable.",
    "In the worked example's annual map, only for qE > 3.618: the slope at K = 3 is -11. Fig. 3 holds for steps "
    "shorter than 1/6 of a year, which is what the key substeps is for.",
)
NEGATIVE_CLASSES = Misprint(
    "antonelli",
    "eq. 5 and 7",
    "Nothing keeps a class from going negative.",
    "Catches, sales and releases are limited to the fish that are there.",
)
MEY_MORTALITY = Misprint("libralato", "slide on MEY", "F_mey = r/2.", "F_mey = (r/2)(1 - cost/(p q K)).")
JACOBIAN = Misprint(
    "regnier",
    "appendix B.3",
    "The Jacobian's last row lacks the factor γ on its four a-terms, and the polynomial calls the state with the "
    "lower A unstable at I = 12.",
    "Differentiate eq. 30. That state is stable, with a leading real part of -0.0150.",
)
SHADED_ZONE = Misprint(
    "regnier",
    "Fig. 1 and section 5.2",
    "Under Table 1 with d3 = 2.5 d1, there is a zone where steady states exist and none is stable.",
    "The polynomial of appendix B.3 gives such a zone. With the Jacobian of eq. 30, every point of our grid that "
    "has a steady state has a stable one.",
)
UNIQUENESS = Misprint(
    "regnier",
    "Proposition 1 (i)",
    "The interior steady state is unique whenever I < Ī.",
    "It is sure to be so only if also d1 ≤ d̄1. Table 1 itself has three for 10.987 < I < 11, two of them stable; "
    "with σ = 6 it has three at I = 10.9.",
)
REVERSAL = Misprint(
    "regnier",
    "Proposition 4",
    "Preferences that depend on k can reverse every effect listed in Proposition 3.",
    "They reverse the effects on both wild fisheries. Farmed output still rises with k, and its price still falls.",
)
ELASTICITY_TERM = Misprint(
    "regnier",
    "appendix D.2",
    "An elasticity σ(k) adds k σ'/σ² to the effect of k on A.",
    "It adds ln(Y2/Y1) k σ'/σ², as differentiating eq. 35 shows. So a falling σ can reverse the effect only while "
    "more farmed than wild fish is eaten.",
)

MISPRINTS = (
    INFLECTION,
    YEARLY_STEP,
    NEGATIVE_CLASSES,
    UNIQUENESS,
    SHADED_ZONE,
    JACOBIAN,
    REVERSAL,
    ELASTICITY_TERM,
    MEY_MORTALITY,
)

# Formulas that are garbled in the text copies that we read, and probably right in print.
READINGS = (
    ("gatto", "The origin's unstable eigenvector is (1, (e^a - s)/(i c T))."),
    ("gatto", "The unknowns of eq. 18 are a and a/N_E."),
    ("regnier", "Eq. 32 and 34 are E1 = (1 - A) I/c and E3 = γ A I/c."),
)
