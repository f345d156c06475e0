"""Antonelli, Bischi and Lamantia (2005): depensation, and restocking from farms."""

from fleetsim.experiments.papers.antonelli import cohorts, growth, hysteresis, restocking
from fleetsim.experiments.papers.claims import Source

SOURCE = Source(
    "antonelli",
    "Antonelli, Bischi and Lamantia (2005): restocking from farms",
    "G. Antonelli, G. I. Bischi and F. Lamantia (2005). Mathematical Bioeconomic Modelling of the Interaction between "
    "Aquaculture and Open Sea Fisheries. In K. J. Thomson and L. Venzi (eds.), The Economics of Aquaculture with "
    "respect to Fisheries, 95th EAAE Seminar, Civitavecchia, 9-11 December 2005. An undated draft has stage classes.",
    "X is the stock, R(X) its per-capita growth rate, K its carrying capacity and qE the fishing mortality. F(X) = X "
    "(1 + R(X) - qE) is next year's stock.",
    (
        growth.depensation,
        growth.effort_regimes,
        hysteresis.trap,
        restocking.transfer_curves,
        cohorts.age_and_stage,
        restocking.controls,
        restocking.rescue_on_agents,
    ),
)
