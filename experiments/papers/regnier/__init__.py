"""Regnier and Schubert (2014): farms, the fish that feed them, and the market."""

from fleetsim.experiments.papers.claims import Source
from fleetsim.experiments.papers.regnier import baseline, comparison, efficiency, existence

SOURCE = Source(
    "regnier",
    "Regnier and Schubert (2014): farms, feed fish and the market",
    "E. Regnier and K. Schubert (2014). Is aquaculture really an option? Documents de Travail du Centre d'Economie de "
    "la Sorbonne 2013.02R, revised version of 23 April 2014. HAL halshs-00786112v2.",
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
