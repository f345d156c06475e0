"""Regnier and Schubert (2014): farms, the fish that feed them, and the market."""

from fleetsim.experiments.papers.claims import Source
from fleetsim.experiments.papers.regnier import baseline, comparison, efficiency, existence

SOURCE = Source(
    "regnier",
    "Regnier and Schubert (2014): farms, feed fish and the market",
    "E. Regnier and K. Schubert (2014). Is aquaculture really an option? Documents de Travail du Centre d'Economie de "
    "la Sorbonne 2013.02R, revised version of 23 April 2014. HAL halshs-00786112v2.",
    "Index 1 is the edible wild fish (the predator), 2 the farmed fish and 3 the feed fish (the prey). X is a stock, "
    "E an effort, Y a quantity and P a price; a star marks the baseline without farms. a, b, d and q are the rates of "
    "growth, crowding, predation and catchability. Consumers spend I a year, a share A of it on farmed fish; α is its "
    "weight in utility, and σ the elasticity of substitution. Farms produce Y2 = k Y3^γ. A steady state is an "
    "equilibrium, and is interior if both stocks and efforts are positive. The thresholds are I_w = (c/q1)(a1 + a3 "
    "d1/b3), Ī = c (a1/q1 + a3/(γ q3)) and d̄1 = b3 q1/(γ q3), where c is the cost of effort.",
    (
        baseline.capture_only,
        existence.calibration,
        existence.proposition_1,
        existence.stability_map,
        comparison.proposition_2,
        comparison.against_spending,
        efficiency.proposition_3,
        efficiency.proposition_4,
        efficiency.best_species,
        comparison.farms_arrive_on_agents,
    ),
)
