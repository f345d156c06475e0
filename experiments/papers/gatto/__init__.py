"""Gatto, Rinaldi and Walters (1975): boats as predators and fish as prey."""

from fleetsim.experiments.papers.claims import Source
from fleetsim.experiments.papers.gatto import isoclines, stability, statics, transients

SOURCE = Source(
    "gatto",
    "Gatto, Rinaldi and Walters (1975): boats as predators",
    "M. Gatto, S. Rinaldi and C. Walters (1975). A Predator-Prey Model for Discrete-Time Commercial Fisheries. "
    "Research Report, International Institute for Applied Systems Analysis, Laxenburg, March 1975.",
    "N is the stock, B the number of boats and C the catch. s is the boats' annual survival, i the investment per "
    "unit of catch per boat, c the catchability and T the season's length, so cBT is the fishing mortality. a and N_E "
    "are the Ricker growth rate and unfished stock. v(B) and h(B) are the isoclines of fleet and stock, and F is the "
    "Jacobian.",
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
