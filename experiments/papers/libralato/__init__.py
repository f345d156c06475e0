"""Libralato (2023): Schaefer's model and its reference points."""

from fleetsim.experiments.papers.claims import Source
from fleetsim.experiments.papers.libralato import choke, economics, yields

SOURCE = Source(
    "libralato",
    "Libralato (2023): surplus production and reference points",
    "S. Libralato (2023). Gestione delle risorse alieutiche, lezione 3. Lecture slides, Laurea Magistrale in Scienze "
    "per l'Ambiente Marino e Costiero, University of Trieste and OGS, academic year 2023-2024.",
    "r and K are the logistic growth rate and carrying capacity, F the fishing mortality, q the catchability and p "
    "the price. MSY and MEY are the maximum sustainable and economic yields.",
    (
        yields.yield_curve,
        economics.economic_yield,
        yields.moving_msy,
        choke.choke_species,
        economics.open_access_on_agents,
    ),
)
