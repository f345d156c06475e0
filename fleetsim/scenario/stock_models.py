"""The kinds of stock, by the names that `model` gives them."""

from collections.abc import Mapping
from typing import Any

from fleetsim.scenario.ages import Ages
from fleetsim.scenario.growth_laws import BevertonHolt, Cohorts, Depensation, Logistic, OwnLaw, PredatorPrey, Ricker
from fleetsim.scenario.stock import Stock
from fleetsim.support.code_in_memory import as_reference
from fleetsim.support.files import split_code_reference
from fleetsim.support.toml_tables import choose

STOCKS: dict[str, type[Stock]] = {
    "ricker": Ricker,
    "beverton-holt": BevertonHolt,
    "logistic": Logistic,
    "depensation": Depensation,
    "predator-prey": PredatorPrey,
    "cohorts": Cohorts,
    "ages": Ages,
}


def choose_stock(data: Any) -> Any:
    model = data.get("model") if isinstance(data, Mapping) else None
    if callable(model):
        return OwnLaw.model_validate({**data, "model": as_reference(model)})
    if isinstance(data, OwnLaw) or (isinstance(model, str) and split_code_reference(model)):
        return OwnLaw.model_validate(data)
    return choose(STOCKS, "model", data)
