"""Gatto, Rinaldi and Walters (1975): boats as predators and fish as prey."""

from fleetsim.experiments.papers.claims import Source
from fleetsim.experiments.papers.gatto import isoclines, stability, statics, transients

SOURCE = Source(
    "gatto",
    "Gatto, Rinaldi and Walters (1975): boats as predators",
    "M. Gatto, S. Rinaldi and C. Walters (1975). A Predator-Prey Model for Discrete-Time Commercial Fisheries. "
    "Research Report, International Institute for Applied Systems Analysis, Laxenburg, March 1975.",
    (
        isoclines.crossing,
        stability.saddle,
        transients.virgin_fishery,
        stability.random_fisheries,
        isoclines.fleet_isocline,
        isoclines.stock_isocline,
        statics.moving_equilibrium,
        statics.catch_per_boat,
        transients.shorter_season,
        stability.region_of_attraction,
        transients.virgin_fishery_on_agents,
    ),
)
